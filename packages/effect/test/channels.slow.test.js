import {
  fromQueue,
  fromStream,
  pipeToQueue,
  receive,
  runEffect,
  toStream,
  watchFromStream,
  watchToStream,
} from "@anyrt/effect";
import { explore } from "@anyrt/sim";
import { Effect, Queue, Stream } from "effect";
import { expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";

const underSeeds = (body) => explore(body, { seed: 1, runs: 200 });

function drain(rx) {
  return Array.from({ length: rx.length }, () => rx.tryRecv().value);
}

/** Aborts `body` at 5 ms, the instant in which `meanwhile` runs. */
async function interruptedAt5(rt, body, meanwhile) {
  const task = rt.spawn(body);
  await Promise.all([
    rt.sleep(5).then(meanwhile),
    rt
      .sleep(5)
      .then(() => rt.yield())
      .then(() => task.abort()),
  ]);
  await task.catch(() => {});
}

test("a stream takes only what it pulls, and ends with the channel", async () => {
  const rt = nodeRuntime();
  const [tx, rx] = rt.mpsc(4);
  for (const n of [1, 2, 3]) tx.trySend(n);
  expect(await Effect.runPromise(Stream.runCollect(Stream.take(toStream(rx), 2)))).toEqual([1, 2]);
  rt.spawn(async (rt) => {
    await rt.sleep(2);
    await tx.send(rt, 4);
    tx.close();
  });
  expect(await Effect.runPromise(Stream.runCollect(toStream(rx)))).toEqual([3, 4]);
});

test("an interrupted receive loses nothing", () =>
  underSeeds(async (rt) => {
    const [tx, rx] = rt.mpsc(2);
    const got = [];
    const consume = Effect.forever(Effect.map(receive(rx), (value) => got.push(value)));
    await interruptedAt5(
      rt,
      (rt) => runEffect(rt, consume),
      () => [1, 2].forEach((n) => tx.trySend(n)),
    );
    expect([...got, ...drain(rx)]).toEqual([1, 2]);
  }));

test("an interrupted pipe into a queue loses and repeats nothing", () =>
  underSeeds(async (rt) => {
    const [tx, rx] = rt.mpsc(4);
    const queue = await runEffect(rt, Queue.bounded(1));
    for (const n of [1, 2, 3, 4]) tx.trySend(n);
    const got = [];
    await interruptedAt5(
      rt,
      (rt) => runEffect(rt, pipeToQueue(rx, queue)),
      async () => got.push(await runEffect(rt, Queue.take(queue))),
    );
    expect([...got, ...(await runEffect(rt, Queue.clear(queue))), ...drain(rx)]).toEqual([
      1, 2, 3, 4,
    ]);
  }));

test("a cancelled feed from a queue loses nothing", () =>
  underSeeds(async (rt) => {
    const queue = await runEffect(rt, Queue.unbounded());
    let rx;
    await interruptedAt5(
      rt,
      (rt) => {
        rx = fromQueue(rt, queue, { capacity: 2 });
        return rt.sleep(Infinity);
      },
      () => Queue.offerAllUnsafe(queue, [1, 2, 3]),
    );
    await rt.sleep(1);
    expect([...drain(rx), ...(await runEffect(rt, Queue.clear(queue)))]).toEqual([1, 2, 3]);
  }));

test("a queue's end and a stream's failure reach the receiver, after the values", () =>
  underSeeds(async (rt) => {
    const queue = await runEffect(rt, Queue.unbounded());
    await runEffect(rt, Effect.andThen(Queue.offer(queue, 1), Queue.end(queue)));
    const ending = fromQueue(rt, queue);
    const failing = fromStream(rt, Stream.concat(Stream.make(1, 2), Stream.fail("typed")));
    expect([await ending.recv(rt), (await rejection(ending.recv(rt))).name]).toEqual([
      1,
      "ClosedError",
    ]);
    expect([
      await failing.recv(rt),
      await failing.recv(rt),
      await rejection(failing.recv(rt)),
    ]).toEqual([1, 2, "typed"]);
  }));

test("closing the receiver interrupts the stream", () =>
  underSeeds(async (rt) => {
    const [stopped, whenStopped] = rt.oneshot();
    const rx = fromStream(
      rt,
      Stream.ensuring(
        Stream.never,
        Effect.sync(() => stopped.send("stopped")),
      ),
    );
    await rt.sleep(1);
    rx.close();
    expect(await whenStopped.recv(rt)).toBe("stopped");
  }));

test("a watch goes from a stream and back, starting with its current value", () =>
  underSeeds(async (rt) => {
    const rx = watchFromStream(
      rt,
      Stream.tap(Stream.rechunk(Stream.make(1, 2), 1), () => Effect.sleep(10)),
      0,
    );
    expect(await runEffect(rt, Stream.runCollect(watchToStream(rx)))).toEqual([0, 1, 2]);
  }));

test("a cancelled feed from a stream loses nothing, not even the rest of a chunk", () =>
  underSeeds(async (rt) => {
    const queue = await runEffect(rt, Queue.unbounded());
    const [tx, source] = rt.mpsc(3);
    let receivers;
    await interruptedAt5(
      rt,
      (rt) => {
        receivers = [Stream.fromQueue(queue), toStream(source)].map((stream) =>
          fromStream(rt, stream),
        );
        return rt.sleep(Infinity);
      },
      () => {
        Queue.offerAllUnsafe(queue, [1, 2, 3]);
        for (const n of [1, 2, 3]) tx.trySend(n);
      },
    );
    await rt.sleep(1);
    expect([...drain(receivers[0]), ...(await runEffect(rt, Queue.clear(queue)))]).toEqual([
      1, 2, 3,
    ]);
    expect([...drain(receivers[1]), ...drain(source)]).toEqual([1, 2, 3]);
  }));

test("a queue without capacity feeds a receiver, and its shutdown ends that", () =>
  underSeeds(async (rt) => {
    const queue = await runEffect(rt, Queue.bounded(0));
    const rx = fromQueue(rt, queue);
    rt.spawn((rt) => runEffect(rt, Queue.offerAll(queue, [1, 2])));
    expect([await rx.recv(rt), await rx.recv(rt)]).toEqual([1, 2]);
    await runEffect(rt, Queue.shutdown(queue));
    expect((await rejection(rx.recv(rt))).name).toBe("ClosedError");
  }));

test.each([fromStream, fromQueue, watchFromStream])("%o refuses an array", (convert) => {
  expect(() => convert(nodeRuntime(), [1, 2])).toThrow(/Expected an Effect/);
});
