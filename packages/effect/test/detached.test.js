// A fiber that outlives its call belongs to the root, whatever becomes of the caller.

import { taskLocal } from "@anyrt/core";
import { runEffect, withRuntime } from "@anyrt/effect";
import { explore, simulate } from "@anyrt/sim";
import { Deferred, Effect, Exit, FiberSet, Latch, Layer, Scope } from "effect";
import { describe, expect, test } from "vitest";
import { callers, expectAsNative, runtimes } from "./fixtures/hosts.js";

/** Each starts `work` so that it outlives the current fiber. */
const forks = {
  forkDetach: (work) => Effect.forkDetach(work),
  "forkIn an outer scope": (work, scope) => Effect.forkIn(work, scope),
  FiberSet: (work, scope) =>
    Effect.flatMap(Scope.provide(FiberSet.make(), scope), (set) => FiberSet.run(set, work)),
  "a layer built in the call": (work, scope) =>
    Layer.buildWithScope(Layer.effectDiscard(Effect.forkScoped(work)), scope),
};

/** Work that waits in both ways until the caller is gone, and once more after that. */
function makeWork() {
  const callerIsGone = Latch.makeUnsafe();
  const outcome = Deferred.makeUnsafe();
  const nap = Effect.all([Effect.sleep(2), withRuntime((rt) => rt.sleep(2))], { concurrency: 2 });
  const steps = Effect.gen(function* () {
    while (!callerIsGone.isOpen()) yield* nap;
    yield* nap;
  });
  return {
    work: Effect.onExit(steps, (exit) => Deferred.succeed(outcome, exit._tag)),
    finish: Effect.andThen(callerIsGone.open, Deferred.await(outcome)),
  };
}

describe.each(Object.keys(forks))("a fiber from %s", (fork) => {
  test("goes on when its caller is cancelled", () => {
    const story = async (host) => {
      const { work, finish } = makeWork();
      const forked = Latch.makeUnsafe();
      const forking = forks[fork](work, Scope.makeUnsafe());
      const caller = host.start(Effect.all([forking, forked.open, Effect.never]));
      await host.run(forked.await);
      await caller.cancel();
      return host.run(finish);
    };
    return expectAsNative(story, "Success");
  });

  test("is interrupted when its scope closes, unless it is detached", () => {
    const story = async (host) => {
      const { work, finish } = makeWork();
      const scope = Scope.makeUnsafe();
      await host.run(Effect.andThen(forks[fork](work, scope), Effect.sleep(1)));
      await host.run(Scope.close(scope, Exit.void));
      return host.run(finish);
    };
    return expectAsNative(story, fork === "forkDetach" ? "Success" : "Failure");
  });

  describe.each(Object.keys(runtimes))("on %s", (runtime) => {
    test.each(Object.keys(callers))("goes on when its caller %s", (caller) =>
      runtimes[runtime](async (rt) => {
        const { work, finish } = makeWork();
        await callers[caller](rt, forks[fork](work, Scope.makeUnsafe()));
        expect(await runEffect(rt, finish)).toBe("Success");
      }),
    );
  });
});

test("a scope or a timeout does not wait for a detached fiber", () =>
  explore(
    async (rt) => {
      const program = Effect.all([
        Effect.forkDetach(Effect.sleep("1 hour")),
        Effect.forkDetach(withRuntime((rt) => rt.sleep(3_600_000))),
        Effect.sleep(5),
      ]);
      await rt.scope((rt) => runEffect(rt, program));
      await rt.timeout(100, (rt) => rt.scope((rt) => runEffect(rt, program)));
      expect(rt.now()).toBe(10);
    },
    { seed: 1, runs: 50 },
  ));

test("a detached fiber's withRuntime has the task-local values of the call", async () => {
  const user = taskLocal("nobody");
  const { value } = await simulate(async (rt) => {
    const seen = [];
    const look = withRuntime((rt) => seen.push(user.get(rt)));
    await user.run(rt, "ada", (rt) => runEffect(rt, Effect.forkDetach(Effect.delay(look, 5))));
    await rt.sleep(10);
    return seen;
  });
  expect(value).toEqual(["ada"]);
});

test("a finalizer can put a timeout around withRuntime", () => {
  const story = async (host) => {
    const log = [];
    const started = Latch.makeUnsafe();
    const cleanUp = withRuntime(async (rt) => {
      await rt.sleep(1);
      log.push("cleaned");
    });
    const working = Effect.andThen(started.open, Effect.never);
    const caller = host.start(Effect.ensuring(working, Effect.timeout(cleanUp, "1 hour")));
    await host.run(started.await);
    await caller.cancel();
    return log;
  };
  return expectAsNative(story, ["cleaned"]);
});
