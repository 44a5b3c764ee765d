import { explore, simulate } from "@anyrt/sim";
import FakeTimers from "@sinonjs/fake-timers";
import { Effect, Fiber } from "effect";
import { TestClock } from "effect/testing";
import fc from "fast-check";
import { sum, times } from "../program.js";
import { FLOOR, OURS, type Workload } from "./workload.js";

const TIMER_TASKS = 100;
const SLEEPS = 300;
const SCHEDULES = 500;
const TASKS = 4;
const STEPS = 25;

/** From 1 to 100 ms, so that some timers share an instant and the rest do not. */
const period = (task: number): number => task + 1;

async function sleepOften(task: number, sleep: (ms: number) => Promise<unknown>): Promise<number> {
  for (let i = 0; i < SLEEPS; i++) await sleep(period(task));
  return SLEEPS;
}

async function takeSteps(step: () => Promise<unknown>): Promise<number> {
  for (let i = 0; i < STEPS; i++) await step();
  return STEPS;
}

/** Lets microtasks drain, which any scheduler of promise code has to do at each step. */
function drain(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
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
      const tasks = times(TIMER_TASKS, (task) =>
        sleepOften(task, (ms) => new Promise<void>((wake) => (due[now + ms] ??= []).push(wake))),
      );
      for (; now < due.length; now++) {
        for (const wake of due[now] ?? []) await (wake(), drain());
      }
      return sum(await Promise.all(tasks));
    },
  },
};

/** Many schedules of one small program. */
export const schedules: Workload = {
  name: "schedules per second, 4 tasks of 25 steps",
  operations: SCHEDULES,
  expected: SCHEDULES * TASKS * STEPS,
  target: [3, 10],
  contenders: {
    [OURS]: () => async () => {
      let steps = 0;
      await explore(
        async (rt) => {
          steps += sum(
            await Promise.all(times(TASKS, () => rt.spawn((rt) => takeSteps(() => rt.yield())))),
          );
        },
        { runs: SCHEDULES },
      );
      return steps;
    },
    "fast-check scheduler": () => async () => {
      let steps = 0;
      const property = fc.asyncProperty(fc.scheduler(), async (scheduler) => {
        const tasks = times(TASKS, () => takeSteps(() => scheduler.schedule(Promise.resolve())));
        steps += sum(await scheduler.waitFor(Promise.all(tasks)));
      });
      await fc.assert(property, { numRuns: SCHEDULES });
      return steps;
    },
    [FLOOR]: () => async () => {
      let steps = 0;
      for (let run = 0; run < SCHEDULES; run++) {
        const ready: Array<() => void> = [];
        const tasks = times(TASKS, () =>
          takeSteps(() => new Promise<void>((wake) => ready.push(wake))),
        );
        while (ready.length > 0)
          await (ready.splice(Math.floor(Math.random() * ready.length), 1)[0]!(), drain());
        steps += sum(await Promise.all(tasks));
      }
      return steps;
    },
  },
};
