// Failures, services and FiberRefs cross the border in both directions.

import { AbortError } from "@anyrt/core";
import { simulate } from "@anyrt/sim";
import { Cause, Context, Effect, Exit, Fiber, FiberRef, HashMap, Supervisor } from "effect-v3";
import { describe, expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../../test/support/runtimes.js";
import { runEffect, runEffectExit, Runtime, withRuntime } from "../fixtures/v3.js";

const boom = new Error("boom");
const throwing = (error) => () => Promise.reject(error);
const throughTask = (effect, options) =>
  withRuntime((rt) => rt.spawn((rt) => runEffect(rt, effect)), options);

async function failuresOf(effect) {
  const { cause } = await Effect.runPromiseExit(effect);
  return { typed: [...Cause.failures(cause)], defects: [...Cause.defects(cause)] };
}

/** Interrupts a `withRuntime` once its body has begun, and gives the exit. */
async function interrupted(cleanUp) {
  const begun = Effect.unsafeMakeLatch();
  const body = async (rt) => {
    begun.unsafeOpen();
    try {
      await rt.sleep(Infinity);
    } finally {
      await rt.shield(cleanUp);
    }
  };
  const fiber = Effect.runFork(withRuntime(body));
  await Effect.runPromise(begun.await);
  return Effect.runPromise(Fiber.interrupt(fiber));
}

describe("withRuntime", () => {
  test("makes a throw a defect", async () => {
    expect(await failuresOf(withRuntime(throwing(boom)))).toEqual({ typed: [], defects: [boom] });
  });

  test("makes a throw a typed failure with `catch`", async () => {
    const caught = withRuntime(throwing(boom), { catch: (error) => error.message });
    expect(await failuresOf(caught)).toEqual({ typed: ["boom"], defects: [] });
  });

  test("makes what `catch` throws a defect", async () => {
    const rethrow = (error) => {
      throw error;
    };
    const caught = withRuntime(throwing(boom), { catch: rethrow });
    expect(await failuresOf(caught)).toEqual({ typed: [], defects: [boom] });
  });

  test("makes an AbortError an interruption", async () => {
    const exit = await Effect.runPromiseExit(withRuntime(throwing(new AbortError())));
    expect(Exit.isInterrupted(exit)).toBe(true);
  });

  test("waits for the body's clean-up when it is interrupted", async () => {
    const log = [];
    const exit = await interrupted(async (rt) => {
      await rt.sleep(5);
      log.push("cleaned");
    });
    expect(log).toEqual(["cleaned"]);
    expect(Cause.isInterruptedOnly(exit.cause)).toBe(true);
  });

  test("reports a failure of that clean-up", async () => {
    const exit = await interrupted(throwing(boom));
    expect([...Cause.defects(exit.cause)]).toEqual([boom]);
  });
});

describe("runEffect", () => {
  test.each([
    ["failure", Effect.fail(boom)],
    ["defect", Effect.die(boom)],
  ])("rejects with the very %s, also in a span", async (_, failing) => {
    const rt = nodeRuntime();
    expect(await rejection(runEffect(rt, failing))).toBe(boom);
    expect(await rejection(runEffect(rt, Effect.withSpan(failing, "span")))).toBe(boom);
  });

  test("rejects with AbortError if the fiber interrupts itself", async () => {
    await expect(runEffect(nodeRuntime(), Effect.interrupt)).rejects.toThrow(AbortError);
  });

  test("has a variant that gives the Exit", async () => {
    expect(await runEffectExit(nodeRuntime(), Effect.fail("typed"))).toEqual(Exit.fail("typed"));
  });

  test("can be cancelled inside a withRuntime that is a finalizer", async () => {
    const cleanUp = withRuntime((rt) =>
      rejection(rt.timeout(1, (rt) => rt.scope((rt) => runEffect(rt, Effect.never)))),
    );
    const { now } = await simulate((rt) => runEffect(rt, Effect.ensuring(Effect.void, cleanUp)));
    expect(now).toBe(1);
  });
});

describe("from a fiber through a task into runEffect", () => {
  const both = Effect.failCause(Cause.parallel(Cause.fail("typed"), Cause.die(boom)));

  test("a whole cause comes back", async () => {
    expect(await failuresOf(throughTask(both))).toEqual({ typed: ["typed"], defects: [boom] });
  });

  test("`catch` maps the typed part of that cause", async () => {
    const mapped = throughTask(both, { catch: (error) => error.toUpperCase() });
    expect(await failuresOf(mapped)).toEqual({ typed: ["TYPED"], defects: [boom] });
  });

  test("services, FiberRefs, the span and log annotations arrive", async () => {
    const Database = Context.GenericTag("Database");
    const tenant = FiberRef.unsafeMake("nobody");
    const look = Effect.all({
      database: Database,
      tenant: FiberRef.get(tenant),
      span: Effect.map(Effect.currentSpan, (span) => span.name),
      annotations: Effect.map(Effect.logAnnotations, HashMap.toEntries),
    });
    const program = throughTask(throughTask(look)).pipe(
      Effect.provideService(Database, "db"),
      Effect.locally(tenant, "acme"),
      Effect.withSpan("request"),
      Effect.annotateLogs("user", "ada"),
    );
    expect(await Effect.runPromise(program)).toEqual({
      database: "db",
      tenant: "acme",
      span: "request",
      annotations: [["user", "ada"]],
    });
  });

  test("a supervisor goes on seeing fibers", async () => {
    const supervisor = Effect.runSync(Supervisor.track);
    const look = Effect.gen(function* () {
      const child = yield* Effect.fork(Effect.never);
      const seen = yield* supervisor.value;
      return seen.includes(child);
    });
    expect(await Effect.runPromise(Effect.supervised(throughTask(look), supervisor))).toBe(true);
  });
});

describe("joining a fiber of another call", () => {
  const ownServices = Effect.all([Runtime, Effect.clock, FiberRef.get(FiberRef.currentScheduler)]);

  async function expectOwnServices(rt) {
    const tenant = FiberRef.unsafeMake("nobody");
    const daemon = await runEffect(rt, Effect.forkDaemon(FiberRef.set(tenant, "acme")));
    const program = Effect.gen(function* () {
      const before = yield* ownServices;
      yield* Fiber.join(daemon);
      const after = yield* ownServices;
      expect(after.map((service, index) => service === before[index])).toEqual([true, true, true]);
      expect(yield* FiberRef.get(tenant)).toBe("acme");
    });
    await runEffect(rt, program);
  }

  test("brings its FiberRefs, but not its Runtime, Clock or Scheduler", () =>
    expectOwnServices(nodeRuntime()));

  test("is no different when both calls descend from one fiber", () =>
    runEffect(nodeRuntime(), withRuntime(expectOwnServices)));
});
