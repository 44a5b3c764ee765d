import { AsyncLocalStorage } from "node:async_hooks";
import { createEffectRuntime, runEffect } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";
import { Cache, Effect, Fiber } from "effect";
import { expect, test } from "vitest";
import { closing } from "../../../test/support/runtimes.js";

/** The stores that three concurrent calls see, at each point of one program. */
async function storesSeen(run) {
  const storage = new AsyncLocalStorage();
  const look = Effect.sync(() => storage.getStore());
  const later = Effect.delay(look, 2);
  const cache = await run(Cache.make({ capacity: 1, lookup: () => later }));
  const program = Effect.all({
    shared: Cache.get(cache, "key"),
    afterSleep: later,
    afterYield: Effect.andThen(Effect.yieldNow, look),
    inChild: Effect.flatMap(Effect.forkChild(later), Fiber.join),
    inRace: Effect.race(later, Effect.never),
    detached: Effect.forkDetach(Effect.andThen(later, later)),
  });
  const call = async () => {
    const seen = await run(program);
    return { ...seen, detached: await run(Fiber.join(seen.detached)) };
  };
  return Promise.all(["a", "b", "c"].map((store) => storage.run(store, call)));
}

test.each([createNodeRuntime, createEffectRuntime])(
  "on %o, concurrent calls see the stores that they see natively",
  async (createRoot) => {
    const rt = closing(createRoot());
    const native = await storesSeen(Effect.runPromise);
    expect(native.map(({ detached }) => detached)).toEqual(["a", "b", "c"]);
    expect(await storesSeen((effect) => runEffect(rt, effect))).toEqual(native);
  },
);
