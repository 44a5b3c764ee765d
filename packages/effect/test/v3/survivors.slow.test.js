// Work that outlives a call, or that calls share, does not depend on the call that started it.

import { taskLocal } from "@anyrt/core";
import { explore, simulate } from "@anyrt/sim";
import { Cache, Deferred, Effect, Exit, Fiber, FiberId, FiberSet, Pool, Scope } from "effect-v3";
import { describe, expect, test } from "vitest";
import { callers, expectAsNative, runEffect, runtimes, withRuntime } from "../fixtures/v3.js";

const anyrtNap = withRuntime((rt) => rt.sleep(2));
const nap = Effect.all([Effect.sleep(2), anyrtNap, Effect.timeout(anyrtNap, "1 hour")], {
  concurrency: 3,
});
const newScope = () => Effect.runSync(Scope.make());
const cacheOf = (lookup) => Cache.make({ capacity: 1, timeToLive: 3_600_000, lookup });

/** Work that naps until `finish` is run, and once more. `finish` gives the way in which it ended. */
function lingering() {
  const started = Effect.unsafeMakeLatch();
  const ended = Deferred.unsafeMake(FiberId.none);
  let mayEnd = false;
  const naps = Effect.gen(function* () {
    yield* started.open;
    while (!mayEnd) yield* nap;
    yield* nap;
    return "value";
  });
  const finish = Effect.suspend(() => {
    mayEnd = true;
    return Deferred.await(ended);
  });
  const work = Effect.onExit(naps, (exit) => Deferred.succeed(ended, exit._tag));
  return { work, started: started.await, finish };
}

const forks = {
  forkDaemon: (work) => Effect.forkDaemon(work),
  forkIn: (work) => Effect.forkIn(work, newScope()),
  FiberSet: (work) =>
    Effect.flatMap(Scope.extend(FiberSet.make(), newScope()), (set) => FiberSet.run(set, work)),
};

describe.each(Object.keys(forks))("a fiber from %s", (fork) => {
  test("survives the cancellation of its caller", () => {
    const story = async (host) => {
      const { work, started, finish } = lingering();
      const caller = host.start(Effect.zipRight(forks[fork](work), Effect.never));
      await host.run(started);
      await caller.cancel();
      return host.run(finish);
    };
    return expectAsNative(story, "Success");
  });

  const cases = Object.keys(runtimes).flatMap((on) => Object.keys(callers).map((how) => [on, how]));
  test.each(cases)("on %s, survives a caller that %s", (on, how) =>
    runtimes[on](async (rt) => {
      const { work, finish } = lingering();
      await callers[how](rt, forks[fork](work));
      expect(await runEffect(rt, finish)).toBe("Success");
    }),
  );
});

test("a fiber ends with the scope that it was forked in", () => {
  const story = async (host) => {
    const { work, started, finish } = lingering();
    const scope = newScope();
    await host.run(Effect.zipRight(Effect.forkIn(work, scope), started));
    await host.run(Scope.close(scope, Exit.void));
    return host.run(finish);
  };
  return expectAsNative(story, "Failure");
});

test("a scope does not wait for a daemon, which keeps the call's task-local values", () => {
  const user = taskLocal("nobody");
  const look = withRuntime(async (rt) => {
    await rt.sleep(1000);
    return user.get(rt);
  });
  const body = async (rt) => {
    const call = (rt) => runEffect(rt, Effect.zipLeft(Effect.forkDaemon(look), Effect.sleep(5)));
    const daemon = await user.run(rt, "ada", (rt) => rt.scope(call));
    expect(rt.now()).toBe(5);
    expect(await runEffect(rt, Fiber.join(daemon))).toBe("ada");
  };
  return explore(body, { seed: 1, runs: 50 });
});

/** Cancels a first caller of `get` in the middle of the load, and gives the exit of a second one. */
async function afterFirstCaller(host, get, { started, finish }) {
  const isWaiting = Effect.unsafeMakeLatch();
  const first = host.start(get);
  await host.run(started);
  const joining = Effect.all([Effect.exit(get), Effect.delay(isWaiting.open, 1)], {
    concurrency: 2,
  });
  const second = host.run(joining);
  await host.run(isWaiting.await);
  await first.cancel();
  await host.run(finish);
  const [exit] = await second;
  return Exit.isInterrupted(exit) ? "interrupted" : exit.value;
}

describe("a shared Cache", () => {
  test("serves others after the cancellation of the call that made it", () => {
    const story = async (host) => {
      const made = Deferred.unsafeMake(FiberId.none);
      const making = Effect.intoDeferred(
        cacheOf((key) => Effect.as(nap, key)),
        made,
      );
      const maker = host.start(Effect.zipRight(making, Effect.never));
      const cache = await host.run(Deferred.await(made));
      await maker.cancel();
      return host.run(cache.get("key"));
    };
    return expectAsNative(story, "key");
  });

  test("finishes a lookup in a daemon after its first caller is cancelled", () => {
    const story = async (host) => {
      const load = lingering();
      const cache = await host.run(cacheOf(() => load.work));
      const get = Effect.flatMap(Effect.forkDaemon(cache.get("key")), Fiber.join);
      return afterFirstCaller(host, get, load);
    };
    return expectAsNative(story, "value");
  });

  test("drops a plain lookup with its first caller, as Effect 3 does, and then looks up anew", () => {
    const story = async (host) => {
      const load = lingering();
      const cache = await host.run(cacheOf(() => load.work));
      const second = await afterFirstCaller(host, cache.get("key"), load);
      const third = await host.run(cache.get("key"));
      return { second, third };
    };
    return expectAsNative(story, { second: "interrupted", third: "value" });
  });

  test("runs a lookup's withRuntime on the caller, and not on the maker", async () => {
    const { value } = await simulate(async (rt) => {
      const cache = await runEffect(
        rt,
        cacheOf(() => withRuntime((rt) => rt.deadline)),
      );
      return rt.timeout(100, (rt) => runEffect(rt, cache.get("key")));
    });
    expect(value).toBe(100);
  });
});

test("a Pool goes on filling after the call that made it is cancelled", () => {
  const story = async (host) => {
    const { work, started, finish } = lingering();
    const scope = newScope();
    const made = Deferred.unsafeMake(FiberId.none);
    const making = Scope.extend(Pool.make({ acquire: work, size: 1 }), scope);
    const maker = host.start(Effect.zipRight(Effect.intoDeferred(making, made), Effect.never));
    const pool = await host.run(Effect.zipLeft(Deferred.await(made), started));
    await maker.cancel();
    const filling = await host.run(finish);
    const item = await host.run(Effect.scoped(pool.get));
    await host.run(Scope.close(scope, Exit.void));
    return { filling, item };
  };
  return expectAsNative(story, { filling: "Success", item: "value" });
});
