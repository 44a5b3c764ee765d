import { adapterFor, runtimeCases } from "@anyrt/conformance";
import { simulate } from "@anyrt/sim";
import { Context, Effect, Exit, Fiber, Layer, ManagedRuntime, Option, Random } from "effect-v3";
import { describe, expect, test } from "vitest";
import { closing, nodeRuntime, testAll } from "../../../../test/support/runtimes.js";
import { createEffectRuntime, layer, runEffect, Runtime, withRuntime } from "../fixtures/v3.js";

describe("conformance", () => testAll(runtimeCases(adapterFor(createEffectRuntime))));

const Database = Context.GenericTag("Database");
const leaveTask = withRuntime((rt) => ({ task: rt.spawn((rt) => rt.sleep(Infinity)) }));

/** Spawns a task that sleeps for ever, and gives it with its fiber. */
async function sleeper(rt) {
  let fiber;
  const task = rt.spawn((rt) => {
    fiber = Option.getOrThrow(Fiber.getCurrentFiber());
    return rt.sleep(Infinity);
  });
  await rt.yield();
  return { task, fiber };
}

describe("a task is a fiber", () => {
  test("that is interrupted when the task is aborted", async () => {
    const { task, fiber } = await sleeper(closing(createEffectRuntime()));
    task.abort();
    const exit = await Effect.runPromise(Fiber.await(fiber));
    expect(Exit.isInterrupted(exit)).toBe(true);
  });

  test("whose interruption aborts the task, even on a runtime from an uninterruptible region", async () => {
    const runtime = await Effect.runPromise(Effect.uninterruptible(Effect.runtime()));
    const { task, fiber } = await sleeper(closing(createEffectRuntime({ runtime })));
    await Effect.runPromise(Fiber.interrupt(fiber));
    expect(task.state).toBe("aborted");
  });
});

describe("entropy", () => {
  test("comes from the fiber's Random", async () => {
    const uuid = withRuntime((rt) => rt.rng.uuid());
    const draw = (seed) => Effect.runPromise(Effect.withRandom(uuid, Random.make(seed)));
    expect(await draw("a")).toBe(await draw("a"));
    expect(await draw("a")).not.toBe(await draw("b"));
  });

  test("comes from a Random in the context", () => {
    const context = () => Context.make(Random.Random, Random.make("a"));
    const draw = () => closing(createEffectRuntime({ context: context() })).rng.uuid();
    expect(draw()).toBe(draw());
  });
});

test("the services of a context reach runEffect", async () => {
  const rt = closing(createEffectRuntime({ context: Context.make(Database, "db") }));
  expect(await runEffect(rt, Database)).toBe("db");
});

describe("on a ManagedRuntime", () => {
  test("tasks unwind before its services are released", async () => {
    const log = [];
    const release = () => Effect.sync(() => log.push("released"));
    const database = Effect.acquireRelease(Effect.succeed("db"), release);
    const managed = ManagedRuntime.make(Layer.scoped(Database, database));
    const rt = createEffectRuntime({ runtime: managed });
    const task = rt.spawn(async (rt) => {
      try {
        await rt.sleep(Infinity);
      } finally {
        log.push(await rt.shield((rt) => runEffect(rt, Effect.delay(Database, 1))));
      }
    });
    await managed.dispose();
    expect(log).toEqual(["db", "released"]);
    expect(task.state).toBe("aborted");
  });

  test("closing the runtime leaves the ManagedRuntime usable", async () => {
    const managed = ManagedRuntime.make(Layer.succeed(Database, "db"));
    await createEffectRuntime({ runtime: managed }).close();
    expect(await managed.runPromise(Database)).toBe("db");
    await managed.dispose();
  });

  test("it is refused while it builds, and once it is disposed", async () => {
    const managed = ManagedRuntime.make(Layer.effectDiscard(Effect.sleep(1)));
    const create = () => createEffectRuntime({ runtime: managed });
    expect(create).toThrow("await runtime.runtime()");
    await managed.runtime();
    await create().sleep(1);
    await managed.dispose();
    expect(create).toThrow("is disposed");
  });
});

describe("what a body starts", () => {
  test("lives until the layer's scope closes", async () => {
    const program = Effect.gen(function* () {
      const { task } = yield* leaveTask;
      const rt = yield* Runtime;
      yield* Effect.promise(() => rt.yield());
      expect(task.state).toBe("running");
      return { task };
    });
    const { task } = await Effect.runPromise(Effect.provide(program, layer()));
    expect(task.state).toBe("aborted");
  });

  test("ends with the body if there is no layer", async () => {
    const { task } = await Effect.runPromise(leaveTask);
    expect(task.state).toBe("aborted");
  });
});

test("a layer inside a simulated call has the simulation's time and turns", async () => {
  const nap = withRuntime(async (rt) => {
    await rt.yield();
    await rt.sleep(3_600_000);
    return rt.now();
  });
  const { value } = await simulate((rt) => runEffect(rt, Effect.provide(nap, layer())));
  expect(value).toBe(3_600_000);
});

test.each([
  ['Did you mean "context"', () => createEffectRuntime({ contex: 1 })],
  ['Did you mean "gracePeriod"', () => createEffectRuntime({ graceperiod: 1 })],
  ['Did you mean "onError"', () => layer({ onerror: 1 })],
  ['Did you mean "catch"', () => withRuntime(() => {}, { cach: 1 })],
  ["an object of options", () => createEffectRuntime("fast")],
  ["an object of options", () => layer("fast")],
  ["an object of options", () => withRuntime(() => {}, "fast")],
  ["a Context", () => createEffectRuntime({ context: {} })],
  ["a ManagedRuntime", () => createEffectRuntime({ runtime: Layer.empty })],
  ["a function", () => withRuntime(Effect.void)],
  ["an Effect, got a promise", () => runEffect(nodeRuntime(), Promise.resolve())],
  ["runEffect(rt, ", () => runEffect(Effect.void)],
])("a bad argument is refused with: %s", (message, call) => {
  expect(call).toThrow(message);
});
