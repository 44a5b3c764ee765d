import { expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";

const MANY = 100_000;

test("a task tree 100,000 deep is cancelled without overflowing the stack", async () => {
  const rt = nodeRuntime();
  const [reached, atBottom] = rt.oneshot();
  let unwound = 0;
  const descend = (depth) => (rt) => {
    if (depth === MANY) reached.send();
    else rt.spawn(descend(depth + 1));
    return rt.sleep(Infinity).finally(() => unwound++);
  };
  const top = rt.spawn(descend(1));
  await atBottom.recv(rt);
  top.abort();
  await rt.close();
  expect(unwound).toBe(MANY);
});

test("100,000 nested timeouts and scopes unwind", async () => {
  const nest = (rt, depth) => {
    if (depth === 0) throw new RangeError("bottom");
    return depth % 2
      ? rt.timeout(60_000, (rt) => nest(rt, depth - 1))
      : rt.scope((rt) => nest(rt, depth - 1));
  };
  expect(await rejection(nest(nodeRuntime(), MANY))).toEqual(new RangeError("bottom"));
});

test("100,000 waiters are woken by one close", async () => {
  const rt = nodeRuntime();
  const permits = rt.semaphore(0);
  const waits = Array.from({ length: MANY }, () => permits.acquire(rt));
  await rt.yield();
  permits.addPermits(MANY / 2);
  permits.close();
  const granted = (await Promise.allSettled(waits)).map(({ status }) => status === "fulfilled");
  expect([granted.lastIndexOf(true), granted.indexOf(false)]).toEqual([MANY / 2 - 1, MANY / 2]);
});
