import { adapterFor, runtimeCases } from "@anyrt/conformance";
import { createEffectRuntime, layer, Runtime, withRuntime } from "@anyrt/effect";
import { Cause, Context, Effect, Exit, Fiber, Layer, ManagedRuntime, Random } from "effect";
import { TestClock } from "effect/testing";
import { describe, expect, test } from "vitest";
import { runScript } from "../../../test/support/programs.js";
import { closing, rejection, testAll } from "../../../test/support/runtimes.js";

describe("conformance", () => testAll(runtimeCases(adapterFor(createEffectRuntime))));

/** Runs `body` under a TestClock that is adjusted once, by `ms`. */
const afterAdjusting = (ms, body) =>
  Effect.gen(function* () {
    const fiber = yield* Effect.forkChild(withRuntime(body));
    yield* TestClock.adjust(ms);
    return yield* Fiber.join(fiber);
  }).pipe(Effect.provide(TestClock.layer()), Effect.runPromise);

describe("one TestClock.adjust", () => {
  test("drives 30,000 sleeps in a row", async () => {
    const body = async (rt) => {
      for (let i = 0; i < 30_000; i++) await rt.sleep(1000);
      return [rt.now(), rt.wallClock()];
    };
    expect(await afterAdjusting(30_000_000, body)).toEqual([30_000_000, 30_000_000]);
  });

  test("waits for work that yields, or outlasts a task's turn, between sleeps", async () => {
    const body = async (rt) => {
      const [tx, rx] = rt.mpsc(1);
      for (let round = 0; round < 20; round++) {
        await rt.sleep(0.1);
        for (let i = 0; i < 600; i++) {
          await tx.send(rt, i);
          await rx.recv(rt);
        }
        await rt.spawn(async (rt) => {
          await rt.yield();
          return rt.sleep(0);
        });
        await rejection(rt.timeout(1 / 3, () => new Promise(() => {})));
      }
      return rt.now();
    };
    expect(await afterAdjusting(9, body)).toBeCloseTo(20 * (0.1 + 1 / 3), 3);
  });

  test("drives thousands of tasks, and a sleep of 30 days", async () => {
    const month = 30 * 86_400_000;
    const body = (rt) =>
      Promise.all(
        Array.from({ length: 3000 }, (_, i) =>
          rt.spawn(async (rt) => {
            await rt.sleep(i ? 1 + (i % 3) : month);
            return rt.now();
          }),
        ),
      );
    expect(new Set(await afterAdjusting(month, body))).toEqual(new Set([1, 2, 3, month]));
  });
});

test("entropy comes from Effect's Random", async () => {
  const draw = (seed) =>
    Effect.runPromise(withRuntime((rt) => rt.rng.uuid()).pipe(Random.withSeed(seed)));
  const [first, again, other] = await Promise.all(["a", "a", "b"].map(draw));
  expect([again === first, other === first]).toEqual([true, false]);
});

test("a task is a fiber: interrupting either ends the other", async () => {
  const rt = closing(createEffectRuntime());
  const fibers = [];
  const [first, second] = [0, 1].map(() =>
    rt.spawn((rt) => {
      fibers.push(Fiber.getCurrent());
      return rt.sleep(Infinity);
    }),
  );
  await rt.yield();
  await Effect.runPromise(Fiber.interrupt(fibers[0]));
  second.abort();
  const exit = await Effect.runPromise(Fiber.await(fibers[1]));
  expect([first.state, Cause.hasInterruptsOnly(exit.cause)]).toEqual(["aborted", true]);
});

test("on a ManagedRuntime it uses that one's clock, and closes with it", async () => {
  const managed = ManagedRuntime.make(TestClock.layer());
  const rt = createEffectRuntime({ runtime: managed });
  const [hour, stuck] = [3_600_000, Infinity].map((ms) =>
    rt.spawn(async (rt) => {
      await rt.sleep(ms);
      return rt.now();
    }),
  );
  await managed.runPromise(TestClock.adjust("1 hour"));
  expect(await hour).toBe(3_600_000);
  await managed.dispose();
  expect(stuck.state).toBe("aborted");
});

test("a ManagedRuntime that is still building is refused with the remedy", async () => {
  const managed = ManagedRuntime.make(Layer.effectDiscard(Effect.sleep(1)));
  expect(() => createEffectRuntime({ runtime: managed })).toThrow("await runtime.context()");
  await managed.context();
  await createEffectRuntime({ runtime: managed }).sleep(1);
  await managed.dispose();
  expect(() => createEffectRuntime({ context: {} })).toThrow("a Context");
  await createEffectRuntime({ context: Context.empty() }).close();
});

test("with the layer, what a body starts lives until the layer's scope closes", async () => {
  const program = Effect.gen(function* () {
    const { task } = yield* withRuntime((rt) => ({ task: rt.spawn((rt) => rt.sleep(Infinity)) }));
    const rt = yield* Runtime;
    yield* Effect.promise(() => rt.sleep(2));
    return { task, stateInside: task.state };
  });
  const { task, stateInside } = await Effect.runPromise(Effect.provide(program, layer()));
  expect([stateInside, task.state]).toEqual(["running", "aborted"]);
});

test("without the layer, withRuntime closes what the body leaves", async () => {
  const exit = await Effect.runPromiseExit(
    withRuntime((rt) => ({ task: rt.spawn((rt) => rt.sleep(Infinity)) })),
  );
  expect([Exit.isSuccess(exit), exit.value.task.state]).toEqual([true, "aborted"]);
});

test("a process that has used it exits by itself", async () => {
  const source = `import { createEffectRuntime } from "@anyrt/effect";
    console.log(await createEffectRuntime().timeout(3e6, (rt) => rt.spawn((rt) => rt.sleep(1).then(() => "done"))))`;
  expect(await runScript(source)).toBe("done\n");
});
