import { inspect } from "node:util";
import { byteReader, onceCell, taskSet, timer } from "@anyrt/core";
import { nodeNet } from "@anyrt/node";
import { expect, test } from "vitest";
import { nodeRuntime } from "../../../test/support/runtimes.js";

const print = (value, options) => inspect(value, { breakLength: Infinity, ...options });
const forever = (rt) => rt.sleep(Infinity);

test("tasks and sets print their state", async () => {
  const rt = nodeRuntime();
  const task = rt.spawn(() => 1, { name: "worker" });
  expect(print(task)).toBe("JoinHandle { name: 'worker', state: 'running' }");
  await task;
  expect(print(task)).toBe("JoinHandle { name: 'worker', state: 'done' }");

  const set = taskSet(rt, { limit: 1 });
  set.spawn(forever);
  expect(print(set.spawn(forever))).toBe("TaskSetMember { state: 'queued' }");
  expect(print(set)).toBe("TaskSet { size: 2, running: 1, isClosed: false }");
});

test("the ends of channels print their state, and printing takes nothing", () => {
  const rt = nodeRuntime();
  const [tx, rx] = rt.mpsc(4);
  tx.trySend("job");
  const [watchTx, watchRx] = rt.watch(0);
  watchTx.send(1);
  const handles = [tx.tryReserve(), tx, tx.downgrade(), rx, watchTx, watchRx];
  expect([...handles, ...rt.oneshot(), ...rt.broadcast(2)].map((each) => print(each))).toEqual([
    "Permit { isReleased: false }",
    "Sender { isClosed: false, capacity: 2, strongCount: 1 }",
    "WeakSendingEnd { strongCount: 1 }",
    "Receiver { isClosed: false, length: 1 }",
    "WatchSender { isClosed: false, value: 1, receiverCount: 1 }",
    "WatchReceiver { isClosed: false, value: 1, hasChanged: true }",
    "OneshotSender { isClosed: false }",
    "OneshotReceiver { isClosed: false }",
    "BroadcastSender { isClosed: false, length: 0, strongCount: 1, receiverCount: 1 }",
    "BroadcastReceiver { isClosed: false, length: 0 }",
  ]);
  expect([rx.length, watchRx.hasChanged]).toEqual([1, true]);
});

test("locks, guards and cells print their state", async () => {
  const rt = nodeRuntime();
  const mutex = rt.mutex({ count: 1 });
  expect(print(mutex.tryLock())).toBe("LockGuard { isReleased: false, value: { count: 1 } }");
  expect(print(mutex)).toBe("Mutex { isLocked: true, value: { count: 1 } }");
  expect(print(rt.rwlock(1))).toBe("RwLock { isLocked: false, value: 1 }");
  const semaphore = rt.semaphore(3);
  expect(print(semaphore.tryAcquire())).toBe("LockGuard { isReleased: false }");
  expect(print(semaphore)).toBe("Semaphore { available: 2, isClosed: false }");
  expect(print(rt.notify())).toBe("Notify { waiting: 0 }");
  expect(print(rt.barrier(3))).toBe("Barrier { parties: 3, arrived: 0 }");

  const cell = onceCell(() => 5);
  expect(print(cell)).toBe("OnceCell { state: 'empty' }");
  await cell.get(rt);
  expect(print(cell)).toBe("OnceCell { state: 'ready', value: 5 }");
});

test("intervals and timers print when they are due", () => {
  const rt = nodeRuntime();
  const interval = rt.interval(10, { start: 50 });
  expect(print(interval)).toBe("Interval { period: 10, next: 50, isClosed: false }");
  expect(print(timer(rt, Infinity))).toBe("Timer { deadline: Infinity }");
});

test("sockets print their addresses", async () => {
  const rt = nodeRuntime();
  const loopback = { host: "127.0.0.1", port: 0 };
  const listener = await nodeNet.listen(rt, loopback);
  const stream = await nodeNet.connect(rt, listener.address);
  const socket = await nodeNet.bindUdp(rt, loopback);
  for (const each of [stream, listener, socket]) each.close();
  const at = ({ address }) => print(address);
  expect(print(listener)).toBe(`BaseListener { address: ${at(listener)}, isClosed: true }`);
  expect(print(stream)).toBe(
    `NodeConnection { address: ${at(stream)}, peerAddress: ${at(listener)}, isClosed: true }`,
  );
  expect(print(socket)).toBe(
    `NodeUdpSocket { address: ${at(socket)}, dropped: 0, isClosed: true }`,
  );
  expect(print(byteReader(stream))).toBe("ByteReader { buffered: 0 }");
});

test("a handle obeys the depth, and may be inside its own value", () => {
  const state = {};
  state.lock = nodeRuntime().mutex(state);
  expect(print(state, { depth: 0 })).toBe("{ lock: [Mutex] }");
  expect(print(state, { depth: null })).toBe(
    "<ref *1> { lock: Mutex { isLocked: false, value: [Circular *1] } }",
  );
});
