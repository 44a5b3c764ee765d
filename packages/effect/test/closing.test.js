// Closing the root ends the fibers that calls have left on it.

import { createEffectRuntime, runEffect, withRuntime } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";
import { simulate } from "@anyrt/sim";
import { Cache, Effect, Latch } from "effect";
import { describe, expect, test } from "vitest";
import { runScript } from "../../../test/support/programs.js";
import { nodeRuntime } from "../../../test/support/runtimes.js";

const hour = Effect.sleep("1 hour");
const activities = {
  sleeps: hour,
  "waits for ever": Effect.never,
  "is in withRuntime": withRuntime((rt) => rt.sleep(Infinity)),
  races: Effect.race(hour, Effect.never),
  "ignores every failure": Effect.forever(Effect.exit(hour)),
};

/** Leaves a fiber doing `activity`, with a finalizer that waits in every way before it logs. */
function leave(activity, log) {
  const finalizer = Effect.all([
    Effect.sleep(1),
    Effect.timeout(Effect.sleep(1), "1 hour"),
    withRuntime((rt) => rt.sleep(1)),
    Effect.sync(() => log.push("finalized")),
  ]);
  return Effect.forkDetach(Effect.ensuring(activity, finalizer), { startImmediately: true });
}

describe.each([createNodeRuntime, createEffectRuntime])("closing %o", (createRoot) => {
  const all = { ...activities, spins: Effect.forever(Effect.yieldNow) };

  test.each(Object.keys(all))("waits for the finalizer of a fiber that %s", async (activity) => {
    const log = [];
    // A close that needed the grace period would outlast the test.
    const rt = createRoot({ gracePeriod: 3_600_000 });
    const fiber = await runEffect(rt, leave(all[activity], log));
    await rt.close();
    expect(log).toEqual(["finalized"]);
    expect(fiber.pollUnsafe()._tag).toBe("Failure");
  });

  test("ends a fiber whose call is still running", async () => {
    const log = [];
    const rt = createRoot({ gracePeriod: 3_600_000 });
    const call = runEffect(rt, Effect.andThen(leave(hour, log), Effect.never));
    const outcome = call.catch((error) => error.name);
    await rt.close();
    expect(log).toEqual(["finalized"]);
    expect(await outcome).toBe("AbortError");
  });

  test("cuts a finalizer short after the grace period", async () => {
    const rt = createRoot({ gracePeriod: 5 });
    const stubborn = Effect.ensuring(hour, hour);
    const fiber = await runEffect(rt, Effect.forkDetach(stubborn, { startImmediately: true }));
    await rt.close();
    expect(fiber.pollUnsafe()._tag).toBe("Failure");
  });
});

test.each(Object.keys(activities))("a simulation ends a fiber that %s", async (activity) => {
  const log = [];
  const { now } = await simulate((rt) => runEffect(rt, leave(activities[activity], log)));
  expect(log).toEqual(["finalized"]);
  expect(now).toBe(0);
});

test("a simulated crash runs no finalizer", async () => {
  const log = [];
  const finalizer = Effect.sync(() => log.push("finalized"));
  await simulate(async (rt, sim) => {
    const host = sim.host("a", async (rt) => {
      await runEffect(rt, Effect.forkDetach(Effect.ensuring(hour, finalizer)));
      await rt.sleep(Infinity);
    });
    await rt.sleep(10);
    host.crash();
    await rt.sleep(10);
  });
  expect(log).toEqual([]);
});

test("a lookup that needs no timer still serves a caller on another runtime", async () => {
  const ready = Latch.makeUnsafe();
  const lookup = () => Effect.as(ready.await, "value");
  const cache = await Effect.runPromise(Cache.make({ capacity: 1, lookup }));
  const closing = createNodeRuntime();
  const first = runEffect(closing, Cache.get(cache, "key")).catch((error) => error.name);
  const second = runEffect(nodeRuntime(), Cache.get(cache, "key"));
  await closing.close();
  ready.openUnsafe();
  expect(await first).toBe("AbortError");
  expect(await second).toBe("value");
});

test("the process exits once the root is closed", async () => {
  const source = `
    import { runEffect } from "@anyrt/effect";
    import { createNodeRuntime } from "@anyrt/node";
    import { Effect } from "effect";
    const rt = createNodeRuntime({ gracePeriod: 3_600_000 });
    await runEffect(rt, Effect.forkDetach(Effect.forever(Effect.sleep("1 hour"))));
    await rt.sleep(1);
    await rt.close();
    console.log(process.getActiveResourcesInfo().includes("Timeout"));`;
  expect(await runScript(source)).toBe("false\n");
});
