// Prints, for each adapter, the ways of using a long-lived runtime after which the store of a
// finished request could not be collected. It needs `gc`, and runs on Node and Deno.

import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as pause } from "node:timers/promises";
import { fromPromise, taskSet } from "@anyrt/core";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";
import { createClient, memoryPair, serve } from "@anyrt/rpc";
import { createWebRuntime } from "@anyrt/web";

const storage = new AsyncLocalStorage();
const kept = [];

/** Each prepares what outlives the request, and gives the request. */
const USES = {
  "a sleep": (rt) => () => rt.sleep(1),
  "a timeout": (rt) => () => rt.timeout(30_000, (rt) => rt.sleep(1)),
  "a handle that is kept": (rt) => () => {
    kept.push(rt.spawn((rt) => rt.yield()));
    return kept.at(-1);
  },
  "a promise that never settles": (rt) => {
    const never = new Promise(() => {});
    kept.push(never);
    return () => rt.timeout(1, (rt) => fromPromise(rt, never)).catch(() => {});
  },
  "a member of a set that makes room": (rt) => {
    const set = taskSet(rt, { limit: 1 });
    const addLongTask = AsyncLocalStorage.bind(() => set.spawn((rt) => rt.sleep(60_000)));
    return () => {
      set.spawn((rt) => rt.yield());
      addLongTask();
      return set.next(rt);
    };
  },
  "a call": (rt) => {
    const [near, far] = memoryPair();
    serve(rt, far, { ping: () => "pong" });
    const { api } = createClient(rt, near);
    return () => api.ping(rt);
  },
  "a runtime that it made": (_rt, create) => () => {
    kept.push(create());
    return kept.at(-1).sleep(1);
  },
  "(a timer of its own, to show that this is seen)": () => () => {
    setTimeout(() => {}, 60_000).unref();
  },
};

async function finish(request) {
  const store = {};
  await storage.run(store, async () => {
    await request();
  });
  return new WeakRef(store);
}

async function isRetained(create, prepare) {
  const rt = create();
  rt.spawn((rt) => rt.sleep(60_000));
  const request = prepare(rt, create);
  await rt.yield();
  const store = await finish(request);
  let rounds = 0;
  do {
    await pause(5);
    globalThis.gc();
  } while (++rounds < 10 && store.deref());
  const isAlive = store.deref() !== undefined;
  await rt.close();
  return isAlive;
}

const report = {};
const adapters = { node: createNodeRuntime, web: createWebRuntime, effect: createEffectRuntime };
for (const [adapter, create] of Object.entries(adapters)) {
  report[adapter] = [];
  for (const [use, prepare] of Object.entries(USES)) {
    if (await isRetained(create, prepare)) report[adapter].push(use);
  }
}
console.log(JSON.stringify(report));
