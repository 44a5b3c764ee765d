import { AbortError } from "@anyrt/core";
import { runEffect, runEffectExit, withRuntime } from "@anyrt/effect";
import { explore, simulate } from "@anyrt/sim";
import { Cause, Clock, Effect, Exit, Fiber, Queue, Random, Ref, References } from "effect";
import { describe, expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";

const reasonsOf = async (effect) =>
  (await Effect.runPromiseExit(effect)).cause.reasons.map((reason) => [
    reason._tag,
    reason.error ?? reason.defect,
  ]);
const boom = new Error("boom");

describe("withRuntime", () => {
  test("makes a throw a defect, or with `catch` a typed failure, and an AbortError an interruption", async () => {
    expect(await reasonsOf(withRuntime(() => Promise.reject(boom)))).toEqual([["Die", boom]]);
    expect(
      await reasonsOf(withRuntime(() => Promise.reject(boom), { catch: ({ message }) => message })),
    ).toEqual([["Fail", "boom"]]);
    expect(await reasonsOf(withRuntime(() => Promise.reject(new AbortError())))).toEqual([
      ["Interrupt", undefined],
    ]);
  });

  test("when interrupted, cancels the body and waits for its clean-up", async () => {
    const log = [];
    const body = (rt) =>
      rt.sleep(Infinity).finally(async () => {
        await rt.shield((rt) => rt.sleep(5));
        log.push("cleaned");
      });
    await Effect.runPromise(
      withRuntime(body).pipe(
        Effect.timeoutOption(5),
        Effect.andThen(Effect.sync(() => log.push("after"))),
      ),
    );
    expect(log).toEqual(["cleaned", "after"]);
  });

  test("does not hide a failure of that clean-up", async () => {
    const fiber = Effect.runFork(
      withRuntime((rt) => rt.sleep(Infinity).catch(() => Promise.reject(boom))),
    );
    await Effect.runPromise(Effect.andThen(Effect.sleep(2), Fiber.interrupt(fiber)));
    expect(Cause.squash(fiber.pollUnsafe().cause)).toBe(boom);
  });
});

describe("runEffect", () => {
  test("rejects with the failure or defect itself, and runEffectExit tells them apart", async () => {
    const rt = nodeRuntime();
    const thrown = await Promise.all(
      [Effect.fail("typed"), Effect.die(boom), Effect.interrupt].map((effect) =>
        rejection(runEffect(rt, effect)),
      ),
    );
    expect(thrown).toEqual(["typed", boom, expect.any(AbortError)]);
    expect(await runEffectExit(rt, Effect.fail("typed"))).toEqual(Exit.fail("typed"));
    expect(() => runEffect(rt, Promise.resolve())).toThrow("Expected an Effect, got a promise");
  });

  test("a whole cause survives the way out and back", async () => {
    const both = Effect.failCause(Cause.combine(Cause.fail("typed"), Cause.die(boom)));
    expect(await reasonsOf(withRuntime((rt) => rt.spawn((rt) => runEffect(rt, both))))).toEqual([
      ["Fail", "typed"],
      ["Die", boom],
    ]);
  });

  test("spans and log annotations carry over", async () => {
    const inner = Effect.all([
      Effect.map(Effect.currentSpan, ({ name }) => name),
      References.CurrentLogAnnotations,
    ]);
    const outer = withRuntime((rt) => rt.spawn((rt) => runEffect(rt, inner))).pipe(
      Effect.withSpan("outer"),
      Effect.annotateLogs("user", "ada"),
    );
    expect(await Effect.runPromise(outer)).toEqual(["outer", { user: "ada" }]);
  });

  test("cancelling interrupts the fiber, and its finalizers can still sleep and call back", () =>
    explore(
      async (rt) => {
        const log = [];
        const finalizer = Effect.andThen(
          Effect.sleep(30),
          withRuntime(async (rt) => {
            await rt.sleep(5);
            log.push(rt.now());
          }),
        );
        const task = rt.spawn((rt) =>
          runEffect(
            rt,
            Effect.ensuring(
              withRuntime((rt) => rt.sleep(Infinity)),
              finalizer,
            ),
          ),
        );
        await rt.sleep(10);
        task.abort("why");
        expect([(await rejection(task)).cause, log]).toEqual(["why", [45]]);
      },
      { seed: 1, runs: 50 },
    ));

  test("in the simulator, Effect's time, randomness and deadline are the simulation's", async () => {
    const program = Effect.gen(function* () {
      const queue = yield* Queue.bounded(1);
      yield* Effect.forkChild(Effect.delay(Queue.offer(queue, "late"), "1 hour"));
      const timedOut = yield* Effect.timeoutOption(Queue.take(queue), "1 minute");
      return [
        timedOut._tag,
        yield* Queue.take(queue),
        (yield* Clock.currentTimeMillis) % 86_400_000,
        yield* withRuntime((rt) => rt.deadline),
        yield* Random.next,
      ];
    });
    const [first, again] = await Promise.all(
      [1, 1].map((seed) =>
        simulate((rt) => rt.timeout(9e6, (rt) => runEffect(rt, program)), { seed }),
      ),
    );
    expect(first).toMatchObject({
      now: 3_600_000,
      value: ["None", "late", 3_600_000, 9e6, expect.any(Number)],
    });
    expect(again).toEqual(first);
  });

  test("explore finds, shrinks and replays a race between plain fibers", async () => {
    const program = (isAtomic) =>
      Effect.gen(function* () {
        const count = yield* Ref.make(0);
        const add = isAtomic
          ? Ref.update(count, (n) => n + 1)
          : Effect.flatMap(Ref.get(count), (n) =>
              Effect.andThen(Effect.yieldNow, Ref.set(count, n + 1)),
            );
        const later = Effect.andThen(
          Effect.forEach([1, 2, 3, 4], () => Effect.yieldNow),
          add,
        );
        yield* Effect.all([add, later], { concurrency: 2 });
        if ((yield* Ref.get(count)) !== 2) yield* Effect.fail(new Error("an update was lost"));
      });
    const body = (rt) => runEffect(rt, program(false));
    await Effect.runPromise(program(false));
    const { cause, replay } = await rejection(explore(body, { seed: 1 }));
    expect([cause.message, replay.length < 48]).toEqual(["an update was lost", true]);
    expect((await rejection(simulate(body, { replay }))).cause.message).toBe("an update was lost");
    await explore((rt) => runEffect(rt, program(true)), { seed: 1, runs: 200 });
  });
});
