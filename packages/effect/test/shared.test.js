// Work that several calls share must not depend on the call that happened to start it.

import { runEffect, withRuntime } from "@anyrt/effect";
import { simulate } from "@anyrt/sim";
import {
  Cache,
  Effect,
  Exit,
  Latch,
  Pool,
  RcRef,
  Request,
  RequestResolver,
  Scope,
  ScopedCache,
} from "effect";
import { describe, expect, test } from "vitest";
import { expectAsNative } from "./fixtures/hosts.js";

/** Each turns `load` into an effect that callers share. */
const sharers = {
  Cache: (load) =>
    Effect.map(Cache.make({ capacity: 1, lookup: () => load }), (cache) => Cache.get(cache, "key")),
  ScopedCache: (load) =>
    Effect.map(ScopedCache.make({ capacity: 1, lookup: () => load }), (cache) =>
      ScopedCache.get(cache, "key"),
    ),
  "Effect.cached": (load) => Effect.cached(load),
  RcRef: (load) =>
    Effect.map(RcRef.make({ acquire: load }), (ref) => Effect.scoped(RcRef.get(ref))),
  Pool: (load) =>
    Effect.map(Pool.makeWithTTL({ acquire: load, min: 0, max: 1, timeToLive: "1 hour" }), (pool) =>
      Effect.scoped(Pool.get(pool)),
    ),
};

const anyrtSleep = withRuntime((rt) => rt.sleep(10));
const waits = {
  "Effect.sleep": Effect.sleep(10),
  withRuntime: anyrtSleep,
  "withRuntime under Effect.timeout": Effect.timeout(anyrtSleep, "1 hour"),
  "uninterruptible withRuntime": Effect.uninterruptible(anyrtSleep),
};

describe.each(Object.keys(sharers))("a shared %s", (sharer) => {
  test.each(Object.keys(waits))("survives its first caller while it waits in %s", (wait) => {
    const story = async (host) => {
      const started = Latch.makeUnsafe();
      const secondIsWaiting = Latch.makeUnsafe();
      const firstIsGone = Latch.makeUnsafe();
      let loads = 0;
      const load = Effect.gen(function* () {
        loads++;
        yield* started.open;
        while (!firstIsGone.isOpen()) yield* waits[wait];
        yield* waits[wait];
        return "value";
      });
      const scope = Scope.makeUnsafe();
      const get = await host.run(Scope.provide(sharers[sharer](load), scope));

      const first = host.start(get);
      await host.run(started.await);
      const second = host.run(Effect.all([get, secondIsWaiting.open], { concurrency: 2 }));
      await host.run(secondIsWaiting.await);
      await first.cancel();
      await host.run(firstIsGone.open);

      const [value] = await second;
      await host.run(Scope.close(scope, Exit.void));
      return { value, loads };
    };
    return expectAsNative(story, { value: "value", loads: 1 });
  });
});

test("a batch of requests survives the caller that opened it", () => {
  const story = async (host) => {
    const Double = Request.tagged("Double");
    const firstHasAsked = Latch.makeUnsafe();
    const secondHasAsked = Latch.makeUnsafe();
    const firstIsGone = Latch.makeUnsafe();
    const answer = (entries) =>
      Effect.gen(function* () {
        yield* Effect.sleep(1);
        for (const entry of entries) entry.completeUnsafe(Exit.succeed(entry.request.n * 2));
      });
    const delay = Effect.andThen(firstIsGone.await, Effect.sleep(1));
    const resolver = RequestResolver.setDelayEffect(RequestResolver.make(answer), delay);
    const ask = (n, hasAsked) =>
      Effect.all([Effect.request(Double({ n }), resolver), hasAsked.open], { concurrency: 2 });

    const first = host.start(ask(1, firstHasAsked));
    await host.run(firstHasAsked.await);
    const second = host.run(ask(2, secondHasAsked));
    await host.run(secondHasAsked.await);
    await first.cancel();
    await host.run(firstIsGone.open);

    const [value] = await second;
    return value;
  };
  return expectAsNative(story, 4);
});

test("a lookup is interrupted when its only caller is cancelled", () => {
  const story = async (host) => {
    const log = [];
    const started = Latch.makeUnsafe();
    const lookup = () =>
      started.open.pipe(
        Effect.andThen(withRuntime((rt) => rt.sleep(Infinity))),
        Effect.onInterrupt(() => Effect.sync(() => log.push("interrupted"))),
      );
    const cache = await host.run(Cache.make({ capacity: 1, lookup }));

    const caller = host.start(Cache.get(cache, "key"));
    await host.run(started.await);
    await caller.cancel();
    return log;
  };
  return expectAsNative(story, ["interrupted"]);
});

test("a lookup has neither the timeout nor the deadline of its first caller", async () => {
  const { value } = await simulate(async (rt) => {
    const lookup = () =>
      withRuntime(async (rt) => {
        await rt.sleep(300);
        return rt.deadline;
      });
    const cache = await runEffect(rt, Cache.make({ capacity: 1, lookup }));
    const getWithin = (ms) => rt.timeout(ms, (rt) => runEffect(rt, Cache.get(cache, "key")));
    return Promise.allSettled([getWithin(20), getWithin(5000)]);
  });
  expect(value[0].reason.name).toBe("TimeoutError");
  expect(value[1].value).toBe(Infinity);
});

test("calls agree on when an entry expires", async () => {
  const { value } = await simulate(async (rt) => {
    let loads = 0;
    const lookup = () => Effect.sync(() => ++loads);
    const cache = await runEffect(rt, Cache.make({ capacity: 1, lookup, timeToLive: 100 }));
    const seen = [];
    for (const pause of [0, 99, 2]) {
      await rt.sleep(pause);
      seen.push(await rt.timeout(1, (rt) => runEffect(rt, Cache.get(cache, "key"))));
    }
    return seen;
  });
  expect(value).toEqual([1, 1, 2]);
});

test("an idle RcRef is released on time after its user has timed out", async () => {
  const { value } = await simulate(async (rt) => {
    const releasedAt = [];
    const release = () => Effect.sync(() => releasedAt.push(rt.now()));
    const acquire = Effect.acquireRelease(Effect.void, release);
    const making = RcRef.make({ acquire, idleTimeToLive: 100 });
    const ref = await runEffect(rt, Scope.provide(making, Scope.makeUnsafe()));
    const use = Effect.scoped(Effect.andThen(RcRef.get(ref), Effect.never));
    await rt.timeout(20, (rt) => runEffect(rt, use)).catch(() => {});
    await rt.sleep(1000);
    return releasedAt;
  });
  expect(value).toEqual([120]);
});
