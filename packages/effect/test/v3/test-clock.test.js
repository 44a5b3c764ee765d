import { AsyncLocalStorage } from "node:async_hooks";
import { Effect, Fiber, Layer, ManagedRuntime, TestClock, TestContext } from "effect-v3";
import { describe, expect, test } from "vitest";
import { rejection } from "../../../../test/support/runtimes.js";
import { createEffectRuntime, layer, runEffect, Runtime, withRuntime } from "../fixtures/v3.js";

const HOUR = 3_600_000;
const runTest = (effect, services = TestContext.TestContext) =>
  Effect.runPromise(Effect.provide(effect, services));

/** Runs `body` while the TestClock is adjusted once, by `ms`. */
function adjusting(ms, body) {
  return Effect.gen(function* () {
    const fiber = yield* Effect.fork(withRuntime(body));
    yield* TestClock.adjust(ms);
    return yield* Fiber.join(fiber);
  });
}

async function wakeAfter(rt, ms) {
  await rt.sleep(ms);
  return rt.now();
}

/** Outlasts the few real timers for which a TestClock waits by itself. */
async function keepBusy(rt) {
  for (let turn = 0; turn < 20; turn++) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    await rt.yield();
  }
}

describe("one adjustment", () => {
  test("drives 200 sleeps in a row", async () => {
    const body = async (rt) => {
      for (let i = 0; i < 200; i++) await rt.sleep(1000);
      return { now: rt.now(), date: rt.wallClock() };
    };
    expect(await runTest(adjusting(200_000, body))).toEqual({ now: 200_000, date: 200_000 });
  });

  test("waits for work between sleeps, however many turns it takes", async () => {
    const body = async (rt) => {
      const times = [];
      for (let round = 0; round < 3; round++) {
        await keepBusy(rt);
        times.push(await wakeAfter(rt, 10));
      }
      return times;
    };
    expect(await runTest(adjusting(HOUR, body))).toEqual([10, 20, 30]);
  });

  test("drives sleeps and timeouts of less than a millisecond", async () => {
    const body = async (rt) => {
      for (let round = 0; round < 20; round++) {
        await rt.sleep(0.1);
        await rejection(rt.timeout(1 / 3, () => new Promise(() => {})));
      }
      return rt.now();
    };
    expect(await runTest(adjusting(9, body))).toBeCloseTo(20 * (0.1 + 1 / 3), 3);
  });

  test("drives thousands of tasks, and a sleep of 30 days", async () => {
    const delays = [720 * HOUR, ...Array.from({ length: 3000 }, (_, i) => 1 + (i % 3))];
    const body = (rt) => Promise.all(delays.map((ms) => rt.spawn((rt) => wakeAfter(rt, ms))));
    expect(await runTest(adjusting(720 * HOUR, body))).toEqual(delays);
  });

  test("drives an Effect that the body runs", async () => {
    const naps = Effect.repeatN(Effect.timeout(Effect.sleep(10), HOUR), 4);
    const body = async (rt) => {
      await runEffect(rt, naps);
      return rt.now();
    };
    expect(await runTest(adjusting(100, body))).toBe(50);
  });

  test("leaves the test in its async context", async () => {
    const storage = new AsyncLocalStorage();
    const program = Effect.gen(function* () {
      yield* Effect.fork(withRuntime(keepBusy));
      yield* TestClock.adjust(1);
      return storage.getStore();
    });
    expect(await storage.run("test", () => runTest(program))).toBe("test");
  });
});

test("a layer that is built on the TestClock hosts the body", async () => {
  const program = Effect.gen(function* () {
    const { task } = yield* withRuntime((rt) => ({ task: rt.spawn((rt) => wakeAfter(rt, HOUR)) }));
    yield* TestClock.adjust(HOUR);
    return yield* Effect.promise(() => task);
  });
  expect(await runTest(program, Layer.provideMerge(layer(), TestContext.TestContext))).toBe(HOUR);
});

test("a layer on the live Clock is passed over under a TestClock", async () => {
  const inner = Effect.zipLeft(
    adjusting(HOUR, (rt) => wakeAfter(rt, HOUR)),
    Runtime,
  );
  expect(await runTest(Effect.provide(inner, TestContext.TestContext), layer())).toBe(HOUR);
});

test.each([
  ["the ManagedRuntime", (managed) => ({ runtime: managed })],
  ["its Runtime", (managed) => ({ runtime: managed.runSync(Effect.runtime()) })],
  ["its Context", (managed) => ({ context: managed.runSync(Effect.context()) })],
])("a root that is given %s follows the TestClock", async (_, optionsFor) => {
  const managed = ManagedRuntime.make(TestContext.TestContext);
  const rt = createEffectRuntime(optionsFor(managed));
  const task = rt.spawn((rt) => wakeAfter(rt, HOUR));
  await managed.runPromise(TestClock.adjust(HOUR));
  expect(await task).toBe(HOUR);
  await rt.close();
  await managed.dispose();
});
