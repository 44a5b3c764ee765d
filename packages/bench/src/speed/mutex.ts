import { Ring } from "@anyrt/core/kit";
import { Mutex } from "async-mutex";
import { Sema } from "async-sema";
import { Effect, Semaphore } from "effect";
import { times } from "../program.js";
import { anyrt, FLOOR, type Workload } from "./workload.js";

const CONTENDERS = 100;
const EACH = 1000;

// Each contender holds the lock across an await, so a broken lock loses counts. Each library has a
// loop of its own, because the engine could not inline its calls into one that all of them shared.

/** A hundred tasks that take turns at one lock. */
export const mutex: Workload = {
  name: "mutex, 100 contenders",
  operations: CONTENDERS * EACH,
  expected: CONTENDERS * EACH,
  target: [1, 1.5],
  contenders: {
    ...anyrt(async (rt) => {
      const lock = rt.mutex(undefined);
      let count = 0;
      const contenders = times(CONTENDERS, () =>
        rt.spawn(async (rt) => {
          for (let i = 0; i < EACH; i++) {
            const guard = await lock.lock(rt);
            count = await Promise.resolve(count + 1);
            guard.release();
          }
        }),
      );
      await Promise.all(contenders);
      return count;
    }),
    "async-sema": () => async () => {
      const lock = new Sema(1, { capacity: CONTENDERS });
      let count = 0;
      const contenders = times(CONTENDERS, async () => {
        for (let i = 0; i < EACH; i++) {
          await lock.acquire();
          count = await Promise.resolve(count + 1);
          lock.release();
        }
      });
      await Promise.all(contenders);
      return count;
    },
    "async-mutex": () => async () => {
      const lock = new Mutex();
      let count = 0;
      const contenders = times(CONTENDERS, async () => {
        for (let i = 0; i < EACH; i++) {
          const release = await lock.acquire();
          count = await Promise.resolve(count + 1);
          release();
        }
      });
      await Promise.all(contenders);
      return count;
    },
    "Effect Semaphore": () => () =>
      Effect.runPromise(
        Effect.gen(function* () {
          const lock = yield* Semaphore.make(1);
          let count = 0;
          const increment = lock.withPermit(
            Effect.map(
              Effect.promise(() => Promise.resolve(count + 1)),
              (next) => {
                count = next;
              },
            ),
          );
          const contender = Effect.gen(function* () {
            for (let i = 0; i < EACH; i++) yield* increment;
          });
          yield* Effect.all(
            times(CONTENDERS, () => contender),
            { concurrency: "unbounded" },
          );
          return count;
        }),
      ),
    [FLOOR]: () => async () => {
      const waiting = new Ring<() => void>();
      let holders = 0;
      let count = 0;
      const contenders = times(CONTENDERS, async () => {
        for (let i = 0; i < EACH; i++) {
          if (holders++ > 0) await new Promise<void>((wake) => waiting.push(wake));
          count = await Promise.resolve(count + 1);
          if (--holders > 0) waiting.shift()();
        }
      });
      await Promise.all(contenders);
      return count;
    },
  },
};
