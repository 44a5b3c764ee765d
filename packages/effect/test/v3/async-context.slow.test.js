import { expect, test } from "vitest";
import { runScript } from "../../../../test/support/programs.js";
import { adapterUrl } from "../fixtures/v3.js";

test("neither the root nor a cache keeps the store or the locals of a finished call", async () => {
  const printed = await runScript(`
    import { AsyncLocalStorage } from "node:async_hooks";
    import { taskLocal } from "@anyrt/core";
    import { Cache, Effect } from "effect-v3";
    import { createEffectRuntime, runEffect } from "${adapterUrl}";

    const rt = createEffectRuntime();
    const [storage, local] = [new AsyncLocalStorage(), taskLocal()];
    const lookup = () => Effect.sleep(1);
    const cache = Effect.runSync(Cache.make({ capacity: 9, timeToLive: "1 hour", lookup }));

    async function request(key) {
      const store = {};
      const program = Effect.zipRight(cache.get(key), Effect.asVoid(Effect.forkDaemon(lookup())));
      await storage.run(store, () => local.run(rt, store, (rt) => runEffect(rt, program)));
      return new WeakRef(store);
    }

    const stores = [await request(1), await request(2)];
    for (let round = 0; round < 20 && stores.some((store) => store.deref()); round++) {
      await rt.sleep(5);
      gc();
    }
    console.log(stores.filter((store) => store.deref()).length, Effect.runSync(cache.size));
    await rt.close();`);
  expect(printed).toBe("0 2\n");
});
