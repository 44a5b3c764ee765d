import { simulate } from "@anyrt/sim";
import FakeTimers from "@sinonjs/fake-timers";
import { Effect, Fiber } from "effect";
import { TestClock } from "effect/testing";
import { drainMicrotasks, sum, times } from "../program.js";
import { FLOOR, OURS, type Workload } from "./workload.js";

const TIMER_TASKS = 100;
const SLEEPS = 200;

/** From 1 to 100 ms, so that some timers share an instant and the rest do not. */
const period = (task: number): number => task + 1;

async function sleepOften(task: number, sleep: (ms: number) => Promise<unknown>): Promise<number> {
  for (let i = 0; i < SLEEPS; i++) await sleep(period(task));
  return SLEEPS;
}

/** Tasks that sleep in a loop, in virtual time. */
export const virtualTimers: Workload = {
  name: "virtual timers, 100 tasks",
  operations: TIMER_TASKS * SLEEPS,
  expected: TIMER_TASKS * SLEEPS,
  target: [3, 10],
  contenders: {
    [OURS]: () => async () => {
      const { value } = await simulate((rt) =>
        Promise.all(
          times(TIMER_TASKS, (task) => rt.spawn((rt) => sleepOften(task, (ms) => rt.sleep(ms)))),
        ),
      );
      return sum(value);
    },
    "@sinonjs/fake-timers": () => async () => {
      const clock = FakeTimers.createClock(0, Infinity);
      const sleep = (ms: number): Promise<unknown> =>
        new Promise((wake) => clock.setTimeout(wake, ms));
      const tasks = times(TIMER_TASKS, (task) => sleepOften(task, sleep));
      await clock.runAllAsync();
      return sum(await Promise.all(tasks));
    },
    "Effect TestClock": () => () =>
      Effect.gen(function* () {
        const sleeper = Effect.fnUntraced(function* (task: number) {
          for (let i = 0; i < SLEEPS; i++) yield* Effect.sleep(period(task));
          return SLEEPS;
        });
        const tasks = yield* Effect.all(
          times(TIMER_TASKS, (task) => Effect.forkChild(sleeper(task))),
        );
        yield* TestClock.adjust(period(TIMER_TASKS) * SLEEPS);
        return sum(yield* Fiber.joinAll(tasks));
      }).pipe(Effect.provide(TestClock.layer()), Effect.runPromise),
    [FLOOR]: () => async () => {
      const due: Array<Array<() => void>> = [];
      let now = 0;
      const sleep = (ms: number): Promise<void> =>
        new Promise((wake) => {
          due[now + ms] ??= [];
          due[now + ms]!.push(wake);
        });
      const tasks = times(TIMER_TASKS, (task) => sleepOften(task, sleep));
      for (; now < due.length; now++) {
        for (const wake of due[now] ?? []) {
          wake();
          await drainMicrotasks();
        }
      }
      return sum(await Promise.all(tasks));
    },
  },
};

/** The same tasks, written against the global `setTimeout`. */
function sleepOnGlobalTimers(): Promise<number[]> {
  const sleep = (ms: number): Promise<unknown> => new Promise((wake) => setTimeout(wake, ms));
  return Promise.all(times(TIMER_TASKS, (task) => sleepOften(task, sleep)));
}

/** Code that knows nothing of anyrt, with the global timers and `Date` replaced. */
export const globalTimers: Workload = {
  name: "global timers, 100 tasks",
  operations: TIMER_TASKS * SLEEPS,
  expected: TIMER_TASKS * SLEEPS,
  target: [2, 5],
  usesAsyncLocalStorage: true,
  contenders: {
    [OURS]: () => async () => {
      const { value } = await simulate(sleepOnGlobalTimers, { globals: true });
      return sum(value);
    },
    "@sinonjs/fake-timers": () => async () => {
      const clock = FakeTimers.install({
        toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date"],
        loopLimit: Infinity,
      });
      const tasks = sleepOnGlobalTimers();
      await clock.runAllAsync();
      clock.uninstall();
      return sum(await tasks);
    },
  },
};
