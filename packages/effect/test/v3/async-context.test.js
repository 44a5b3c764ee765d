import { AsyncLocalStorage } from "node:async_hooks";
import { Effect, Fiber } from "effect-v3";
import { expect, test } from "vitest";
import { runEffect, runtimes, withRuntime } from "../fixtures/v3.js";

const storage = new AsyncLocalStorage();
const look = Effect.sync(() => storage.getStore());
const afterSleep = Effect.delay(look, 2);
const everywhere = Effect.all([
  look,
  afterSleep,
  Effect.zipRight(Effect.yieldNow(), look),
  Effect.flatMap(Effect.fork(afterSleep), Fiber.join),
  Effect.flatMap(Effect.forkDaemon(afterSleep), Fiber.join),
  Effect.race(afterSleep, Effect.never),
  Effect.zipRight(afterSleep, afterSleep, { concurrent: true }),
  withRuntime((rt) => rt.spawn(() => storage.getStore())),
  withRuntime((rt) => runEffect(rt, afterSleep)),
  look,
]);

test.each(Object.keys(runtimes))("on %s, concurrent calls each see their own store", (name) =>
  runtimes[name](async (rt) => {
    const call = (store) => storage.run(store, () => runEffect(rt, everywhere));
    const seen = await Promise.all(["a", "b", "c"].map(call));
    expect(seen.map((stores) => [...new Set(stores)])).toEqual([["a"], ["b"], ["c"]]);
  }),
);
