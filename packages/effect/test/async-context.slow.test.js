import { expect, test } from "vitest";
import { runScript } from "../../../test/support/programs.js";

test("a finished call's store and locals are not kept by the root, a cache or a queue", async () => {
  const source = `
    import { AsyncLocalStorage } from "node:async_hooks";
    import { setImmediate } from "node:timers/promises";
    import { taskLocal } from "@anyrt/core";
    import { runEffect } from "@anyrt/effect";
    import { createNodeRuntime } from "@anyrt/node";
    import { Cache, Effect, Queue } from "effect";

    const rt = createNodeRuntime();
    const storage = new AsyncLocalStorage();
    const local = taskLocal();
    const cache = await Effect.runPromise(Cache.make({ capacity: 9, lookup: () => Effect.sleep(1) }));
    const queues = [];
    const stores = [];

    async function call(key) {
      const store = { key };
      stores.push(new WeakRef(store));
      const program = Effect.gen(function* () {
        yield* Cache.get(cache, key);
        yield* Effect.forkDetach(Effect.sleep(1));
        queues.push(yield* Queue.unbounded());
      });
      const body = (rt) => local.run(rt, store, (rt) => runEffect(rt, program));
      await storage.run(store, () => rt.timeout(60_000, body));
    }

    for (const key of [1, 2, 3]) await call(key);
    await rt.sleep(5);
    await rt.sleep(5);
    await setImmediate();
    gc();
    console.log(stores.filter((store) => store.deref()).length, queues.length, cache.capacity);
    await rt.close();`;
  expect(await runScript(source)).toBe("0 3 9\n");
});
