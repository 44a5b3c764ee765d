import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { Effect, Fiber } from "effect";
import * as effection from "effection";
import pTimeout from "p-timeout";
import { sumBelow, times } from "../program.js";
import { anyrt, FLOOR, type Workload } from "./workload.js";

const SPAWNS = 15_000;
const TIMEOUTS = 40_000;
const SLEEPERS = 20_000;
const MINUTE = 60_000;

/** One short task after another. */
export const spawnAndJoin: Workload = {
  name: "spawn and join",
  operations: SPAWNS,
  expected: sumBelow(SPAWNS),
  target: [3, 10],
  contenders: {
    ...anyrt(async (rt) => {
      let total = 0;
      for (let i = 0; i < SPAWNS; i++) total += await rt.spawn(() => i);
      return total;
    }),
    Effect: () => () =>
      Effect.runPromise(
        Effect.gen(function* () {
          let total = 0;
          for (let i = 0; i < SPAWNS; i++)
            total += yield* Fiber.join(yield* Effect.forkChild(Effect.sync(() => i)));
          return total;
        }),
      ),
    Effection: () => async () =>
      effection.run(function* () {
        let total = 0;
        for (let i = 0; i < SPAWNS; i++)
          total += yield* yield* effection.spawn(() => effection.call(() => i));
        return total;
      }),
    [FLOOR]: () => async () => {
      let total = 0;
      for (let i = 0; i < SPAWNS; i++) total += await Promise.resolve().then(() => i);
      return total;
    },
  },
};

/** A timeout around asynchronous work that is over at once. */
export const idleTimeout: Workload = {
  name: "timeout that does not fire",
  operations: TIMEOUTS,
  expected: sumBelow(TIMEOUTS),
  target: [5, 15],
  contenders: {
    ...anyrt(async (rt) => {
      let total = 0;
      for (let i = 0; i < TIMEOUTS; i++)
        total += await rt.timeout(MINUTE, () => Promise.resolve(i));
      return total;
    }),
    "p-timeout": () => async () => {
      let total = 0;
      for (let i = 0; i < TIMEOUTS; i++)
        total += await pTimeout(Promise.resolve(i), { milliseconds: MINUTE });
      return total;
    },
    Effect: () => () =>
      Effect.runPromise(
        Effect.gen(function* () {
          let total = 0;
          for (let i = 0; i < TIMEOUTS; i++)
            total += yield* Effect.timeout(
              Effect.promise(() => Promise.resolve(i)),
              MINUTE,
            );
          return total;
        }),
      ),
    [FLOOR]: () => async () => {
      let total = 0;
      for (let i = 0; i < TIMEOUTS; i++) {
        const timer = setTimeout(() => {}, MINUTE);
        total += await Promise.resolve(i);
        clearTimeout(timer);
      }
      return total;
    },
  },
};

/** Starts sleepers, lets them fall asleep, cancels each, and waits until each has cleaned up. */
export const cancelSleepers: Workload = {
  name: "start and cancel 20,000 sleepers",
  operations: SLEEPERS,
  expected: SLEEPERS,
  target: [1.5, 5],
  contenders: {
    ...anyrt(async (rt) => {
      let cleaned = 0;
      const sleepers = times(SLEEPERS, () =>
        rt.spawn((rt) => rt.sleep(MINUTE).catch(() => cleaned++)),
      );
      await rt.yield();
      for (const sleeper of sleepers) sleeper.abort();
      for (const sleeper of sleepers) await sleeper;
      return cleaned;
    }),
    Effect: () => () =>
      Effect.runPromise(
        Effect.gen(function* () {
          let cleaned = 0;
          const sleeper = Effect.onInterrupt(Effect.sleep(MINUTE), () =>
            Effect.sync(() => cleaned++),
          );
          const sleepers = yield* Effect.all(
            times(SLEEPERS, () => Effect.forkChild(sleeper, { startImmediately: true })),
          );
          yield* Effect.yieldNow;
          yield* Fiber.interruptAll(sleepers);
          return cleaned;
        }),
      ),
    "node:timers/promises": () => async () => {
      let cleaned = 0;
      // One each: with a shared signal, adding a listener walks all the others.
      const controllers = times(SLEEPERS, () => new AbortController());
      const sleepers = controllers.map(({ signal }) =>
        sleep(MINUTE, undefined, { signal }).catch(() => cleaned++),
      );
      await nextTurn();
      for (const controller of controllers) controller.abort();
      for (const sleeper of sleepers) await sleeper;
      return cleaned;
    },
    [FLOOR]: () => async () => {
      let cleaned = 0;
      const cancels: Array<() => void> = [];
      const cancellableSleep = (): Promise<void> =>
        new Promise((resolve, reject) => {
          const timer = setTimeout(resolve, MINUTE);
          cancels.push(() => {
            clearTimeout(timer);
            reject();
          });
        });
      const sleepers = times(SLEEPERS, () => cancellableSleep().catch(() => cleaned++));
      await nextTurn();
      for (const cancel of cancels) cancel();
      for (const sleeper of sleepers) await sleeper;
      return cleaned;
    },
  },
};
