import { explore, simulate } from "@anyrt/sim";
import { Clock, Duration, Effect, Queue, Random, Ref, Stream } from "effect-v3";
import { expect, test } from "vitest";
import { rejection } from "../../../../test/support/runtimes.js";
import { runEffect, withRuntime } from "../fixtures/v3.js";

test("Effect's time is the simulation's", async () => {
  const program = Effect.gen(function* () {
    const start = yield* Clock.currentTimeMillis;
    const [elapsed] = yield* Effect.timed(Effect.sleep("1 hour"));
    const end = yield* Clock.currentTimeMillis;
    return [end - start, Duration.toMillis(elapsed)];
  });
  const { now, value } = await simulate((rt) => runEffect(rt, program));
  expect(now).toBe(3_600_000);
  expect(value).toEqual([3_600_000, 3_600_000]);
});

test("a seed decides every draw and every step", async () => {
  const draws = Effect.all([
    Random.next,
    Random.nextInt,
    Random.nextBoolean,
    Random.nextRange(1, 2),
    Effect.map(Random.shuffle([1, 2, 3, 4]), (chunk) => [...chunk]),
  ]);
  const program = Effect.gen(function* () {
    const queue = yield* Queue.bounded(1);
    const offer = (n) => Effect.delay(Queue.offer(queue, n), n % 2);
    yield* Effect.fork(Effect.forEach([1, 2, 3, 4], offer, { concurrency: 3 }));
    const merged = Stream.merge(Stream.fromQueue(queue), Stream.make(5, 6));
    const order = yield* Stream.runCollect(Stream.take(merged, 6));
    return [[...order], yield* draws];
  });
  const run = (seed) => simulate((rt) => runEffect(rt, program), { seed });
  expect(await run(1)).toEqual(await run(1));
  expect((await run(1)).value).not.toEqual((await run(2)).value);
});

test("nextIntBetween covers its range and leaves out the end", async () => {
  const draws = Effect.replicateEffect(Random.nextIntBetween(-1, 2), 100);
  const { value } = await simulate((rt) => runEffect(rt, draws), { seed: 1 });
  expect(new Set(value)).toEqual(new Set([-1, 0, 1]));
});

test("a race between plain fibers is found and replayed", async () => {
  const program = Effect.gen(function* () {
    const last = yield* Ref.make("");
    const write = (name) => Effect.delay(Ref.set(last, name), "1 second");
    yield* Effect.all([write("first"), write("second")], { concurrency: 2 });
    if ((yield* Ref.get(last)) === "first") yield* Effect.fail("overtaken");
  });
  const body = (rt) => runEffect(rt, program);
  const found = await rejection(explore(body, { seed: 1 }));
  const replayed = await rejection(simulate(body, { replay: found.replay }));
  expect(found.cause).toBe("overtaken");
  expect(replayed.cause).toBe("overtaken");
});

test("fibers that only yield are reordered too", async () => {
  const orders = new Set();
  const body = async (rt) => {
    const log = [];
    const note = (name) => Effect.map(Effect.yieldNow(), () => log.push(name));
    await runEffect(rt, Effect.forEach(["a", "b", "c"], note, { concurrency: 3 }));
    orders.add(log.join(""));
  };
  await explore(body, { seed: 1, runs: 200 });
  expect(orders.size).toBe(6);
});

test("no schedule leaves a concurrent all waiting for workers that never started", () => {
  const program = Effect.all([Effect.never, Effect.never], { concurrency: 2 });
  const body = async (rt) => {
    const caller = rt.spawn((rt) => runEffect(rt, program));
    caller.abort();
    expect((await rejection(caller)).name).toBe("AbortError");
  };
  return explore(body, { seed: 1, runs: 200 });
});

const deadline = withRuntime((rt) => rt.deadline);
const inAll = (effect) =>
  Effect.map(Effect.all([effect, effect, effect], { concurrency: 2 }), (results) => results[2]);
const inTimeout = (effect) => Effect.timeout(effect, "1 hour");
const joined = (fork) => (effect) => Effect.flatMap(fork(effect), (fiber) => fiber);

test.each([
  ["the call's own fiber", (effect) => effect, 100],
  ["a fork", joined(Effect.fork), 100],
  ["a race", (effect) => Effect.race(Effect.never, effect), 100],
  ["raceAll", (effect) => Effect.raceAll([Effect.never, effect]), 100],
  ["a timeout", inTimeout, 100],
  ["a concurrent all", inAll, 100],
  ["a timeout in a concurrent all", (effect) => inAll(inAll(inTimeout(effect))), 100],
  ["a daemon", joined(Effect.forkDaemon), Infinity],
  ["a daemon of a concurrent all", (effect) => inAll(joined(Effect.forkDaemon)(effect)), Infinity],
  ["a concurrent all of a daemon", (effect) => joined(Effect.forkDaemon)(inAll(effect)), Infinity],
  ["forkScoped", (effect) => Effect.scoped(joined(Effect.forkScoped)(effect)), Infinity],
])("the deadline of withRuntime in %s", (_, wrap, expected) => {
  const body = async (rt) => {
    expect(await rt.timeout(100, (rt) => runEffect(rt, wrap(deadline)))).toBe(expected);
  };
  return explore(body, { seed: 1, runs: 25 });
});

test.each([
  ["directly", (effect) => effect],
  ["under a timeout", inTimeout],
  ["interruptibly in a child", (effect) => joined(Effect.fork)(Effect.interruptible(effect))],
  ["interruptibly in a concurrent all", (effect) => inAll(Effect.interruptible(effect))],
])("a cancelled call waits for a finalizer that uses withRuntime %s", (_, wrap) => {
  const body = async (rt) => {
    let hasFinalized = false;
    const finalizer = Effect.gen(function* () {
      yield* Effect.sleep(30);
      yield* wrap(withRuntime((rt) => rt.sleep(5)));
      hasFinalized = true;
    });
    const stuck = withRuntime((rt) => rt.sleep(Infinity));
    const caller = rt.spawn((rt) => runEffect(rt, Effect.ensuring(stuck, finalizer)));
    await rt.sleep(10);
    caller.abort("why");
    expect((await rejection(caller)).cause).toBe("why");
    expect(hasFinalized).toBe(true);
  };
  return explore(body, { seed: 1, runs: 25 });
});
