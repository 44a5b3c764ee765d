import { Ring } from "@anyrt/core/kit";
import { Mutex } from "async-mutex";
import { Sema } from "async-sema";
import { Effect, Semaphore } from "effect";
import { times } from "../program.js";
import { anyrt, FLOOR, type Workload } from "./workload.js";

const CONTENDERS = 100;
const EACH = 2000;

/** Runs the contenders. Each holds the lock across an await, so a broken lock loses counts. */
async function contend<G>(acquire: () => Promise<G>, release: (guard: G) => void): Promise<number> {
  let count = 0;
  const contender = async (): Promise<void> => {
    for (let i = 0; i < EACH; i++) {
      const guard = await acquire();
      count = await Promise.resolve(count + 1);
      release(guard);
    }
  };
  await Promise.all(times(CONTENDERS, contender));
  return count;
}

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
    "async-sema": () => () => {
      const lock = new Sema(1, { capacity: CONTENDERS });
      return contend(
        () => lock.acquire(),
        () => lock.release(),
      );
    },
    "async-mutex": () => () => {
      const lock = new Mutex();
      return contend(
        () => lock.acquire(),
        (release) => release(),
      );
    },
    "Effect Semaphore": () => () =>
      Effect.runPromise(
        Effect.gen(function* () {
          const lock = yield* Semaphore.make(1);
          let count = 0;
          const increment = lock.withPermit(
            Effect.map(
              Effect.promise(() => Promise.resolve(count + 1)),
              (next) => (count = next),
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
    [FLOOR]: () => () => {
      const waiting = new Ring<() => void>();
      let holders = 0;
      return contend(
        () =>
          holders++ === 0 ? Promise.resolve() : new Promise<void>((wake) => waiting.push(wake)),
        () => --holders > 0 && waiting.shift()(),
      );
    },
  },
};
