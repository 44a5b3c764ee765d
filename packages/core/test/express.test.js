// A lock or channel wait takes a short cut if it begins as the only wait of its task. The models
// run in the simulator, which never takes it, so these follow such a wait when things then change.

import { expect, test } from "vitest";
import { nodeRuntime } from "../../../test/support/runtimes.js";

test("a wait that is served leaves a later one of its task open to cancellation", async () => {
  const rt = nodeRuntime();
  const [tx, rx] = rt.mpsc(1);
  const task = rt.spawn((rt) => Promise.allSettled([rx.recv(rt), rt.sleep(Infinity)]));
  await rt.yield();

  tx.trySend("value");
  task.abort();

  const [received, slept] = await task;
  expect(received.value).toBe("value");
  expect(slept.reason.name).toBe("AbortError");
});

test("a wait that outlives its task is served, and its new holder can still be cancelled", async () => {
  const rt = nodeRuntime();
  const [tx, rx] = rt.mpsc(1);
  const parent = rt.spawn(async (rt) => {
    const sleeping = rt.sleep(Infinity);
    const { receiving } = await rt.spawn((rt) => ({ receiving: rx.recv(rt) }));
    return Promise.allSettled([receiving, sleeping]);
  });
  await rt.yield();

  tx.trySend("value");
  parent.abort();

  const [received, slept] = await parent;
  expect(received.value).toBe("value");
  expect(slept.reason.name).toBe("AbortError");
});

test("a waiter that is cancelled along with the one ahead of it takes nothing", async () => {
  const rt = nodeRuntime();
  const permits = rt.semaphore(1);
  const parent = rt.spawn((rt) => {
    const large = rt.spawn((rt) => permits.acquire(rt, 2));
    const small = rt.spawn((rt) => permits.acquire(rt, 1));
    return Promise.allSettled([large, small]);
  });
  await rt.yield();

  parent.abort();

  const outcomes = await parent;
  expect(outcomes.map(({ reason }) => reason?.name)).toEqual(["AbortError", "AbortError"]);
  expect(permits.available).toBe(1);
});
