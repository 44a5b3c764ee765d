// Closing the root ends the daemons that calls have left on it.

import { createNodeRuntime } from "@anyrt/node";
import { explore, simulate } from "@anyrt/sim";
import { Effect, Exit, Fiber } from "effect-v3";
import { describe, expect, test } from "vitest";
import { createEffectRuntime, runEffect, withRuntime } from "../fixtures/v3.js";

const hour = Effect.sleep("1 hour");
const waiting = [
  ["sleeps", hour],
  ["never ends", Effect.never],
  ["is in withRuntime", withRuntime((rt) => rt.sleep(Infinity))],
  ["is in a timeout", Effect.timeout(hour, "2 hours")],
  ["has workers", Effect.all([hour, hour, hour], { concurrency: 2 })],
  ["swallows failures", Effect.forever(Effect.exit(hour))],
];
const spinning = ["spins", Effect.forever(Effect.yieldNow())];
const cleanUp = Effect.zipRight(
  Effect.timeout(Effect.sleep(1), "1 hour"),
  withRuntime((rt) => rt.sleep(1)),
);

/** An effect that leaves a daemon in `activity`, and a record of whether that has cleaned up. */
function daemonIn(activity) {
  const record = { hasCleanedUp: false };
  const begun = Effect.unsafeMakeLatch();
  const finalizer = Effect.map(cleanUp, () => {
    record.hasCleanedUp = true;
  });
  const life = Effect.ensuring(Effect.zipRight(begun.open, activity), finalizer);
  return { leave: Effect.zipLeft(Effect.forkDaemon(life), begun.await), record };
}

describe.each([createNodeRuntime, createEffectRuntime])("closing %o", (createRoot) => {
  // A close that needed this grace period would outlast the test.
  const patientRoot = () => createRoot({ gracePeriod: 3_600_000 });

  test.each([...waiting, spinning])("finalizes a daemon that %s", async (_, activity) => {
    const rt = patientRoot();
    const { leave, record } = daemonIn(activity);
    const daemon = await runEffect(rt, leave);
    await rt.close();
    expect(record.hasCleanedUp).toBe(true);
    expect(Exit.isInterrupted(daemon.unsafePoll())).toBe(true);
  });

  test("finalizes the daemon of a call that is still running", async () => {
    const rt = patientRoot();
    const { leave, record } = daemonIn(hour);
    const left = Effect.unsafeMakeLatch();
    const call = runEffect(rt, Effect.all([leave, left.open, Effect.never]));
    const ending = expect(call).rejects.toMatchObject({ name: "AbortError" });
    await Effect.runPromise(left.await);
    await rt.close();
    expect(record.hasCleanedUp).toBe(true);
    await ending;
  });

  test("lets an uninterruptible timeout run its course", async () => {
    const rt = patientRoot();
    const log = [];
    const begun = Effect.unsafeMakeLatch();
    const closing = Effect.unsafeMakeLatch();
    const step = Effect.all([begun.open, closing.await, Effect.sleep(5)]);
    const region = Effect.map(Effect.timeout(step, "1 hour"), () => log.push("finished"));
    await runEffect(
      rt,
      Effect.zipRight(Effect.forkDaemon(Effect.uninterruptible(region)), begun.await),
    );
    const closed = rt.close();
    closing.unsafeOpen();
    await closed;
    expect(log).toEqual(["finished"]);
  });

  test("interrupts a finalizer's sleep after the grace period", async () => {
    const rt = createRoot({ gracePeriod: 5 });
    const { leave } = daemonIn(Effect.uninterruptible(hour));
    const daemon = await runEffect(rt, leave);
    await rt.close();
    expect(Exit.isInterrupted(await Effect.runPromise(Fiber.await(daemon)))).toBe(true);
  });
});

test.each(waiting)("the end of a simulation finalizes a daemon that %s", async (_, activity) => {
  const records = [];
  const body = async (rt) => {
    const { leave, record } = daemonIn(activity);
    records.push(record);
    await runEffect(rt, leave);
  };
  await explore(body, { seed: 1, runs: 25 });
  expect(records.filter((record) => !record.hasCleanedUp)).toEqual([]);
});

test("the crash of a simulated host runs no finalizer", async () => {
  const log = [];
  const life = Effect.onExit(hour, () => Effect.sync(() => log.push("finalized")));
  await simulate(async (rt, sim) => {
    const host = sim.host("a", (rt) =>
      runEffect(rt, Effect.zipRight(Effect.forkDaemon(life), life)),
    );
    await rt.sleep(1);
    host.crash();
    await rt.sleep(1);
  });
  expect(log).toEqual([]);
});
