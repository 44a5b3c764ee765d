import type { AsyncRuntime } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, forever, ok, rejects } from "../assert.js";

/** A loop that starves timers would hang the suite, so it fails after this many rounds instead. */
const MAX_ROUNDS = 3_000_000;

function isStoppedByTimeout(
  round: (rt: AsyncRuntime) => PromiseLike<unknown>,
): (rt: AsyncRuntime) => Promise<void> {
  return async (rt) => {
    const loop = async (rt: AsyncRuntime): Promise<void> => {
      for (let i = 0; i < MAX_ROUNDS && !rt.isCancelled; i++) await round(rt);
      ok(rt.isCancelled, "the timeout fired");
      await forever(rt);
    };
    await rejects(rt.timeout(3, loop), "TimeoutError");
  };
}

/** Fairness to the host, which only a real clock can show. */
export const eventLoop: Checks = {
  "a loop of ready channel waits lets timers run": (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    return isStoppedByTimeout((rt) => tx.send(rt, 1).then(() => rx.recv(rt)))(rt);
  },

  "a ping-pong lets timers run": (rt) => {
    const [ping, pinged] = rt.mpsc<number>(1);
    const [pong, ponged] = rt.mpsc<number>(1);
    rt.spawn(async (rt) => {
      for await (const n of pinged.values(rt)) pong.trySend(n);
    });
    return isStoppedByTimeout((rt) => (ping.trySend(1), ponged.recv(rt)))(rt);
  },

  "a loop of rejected waits lets timers run": (rt) => {
    const [tx, rx] = rt.oneshot();
    tx.close();
    return isStoppedByTimeout((rt) => rx.recv(rt).catch(() => {}))(rt);
  },

  "a loop of spawns lets timers run": isStoppedByTimeout((rt) => rt.spawn(() => {})),
  "a loop of timeouts lets timers run": isStoppedByTimeout((rt) => rt.timeout(60_000, () => {})),
  "a loop of sleeps into the past lets timers run": isStoppedByTimeout((rt) => rt.sleepUntil(-1)),

  "a cancelled task that keeps waiting lets timers run": async (rt) => {
    let hasFired = false;
    const stubborn = rt.spawn(async (rt) => {
      for (let i = 0; i < MAX_ROUNDS; i++) {
        if (hasFired) return true;
        await rt.sleep(1).catch(() => {});
      }
      return false;
    });
    stubborn.abort();
    await rt.sleep(3);
    hasFired = true;
    equal(await stubborn, true);
  },

  "work from an earlier timer goes before a later timeout, after a blocked loop": async (rt) => {
    const [tx, rx] = rt.mpsc<string>(1);
    const [relay, relayed] = rt.mpsc<string>(1);
    rt.spawn(async (rt) => relay.send(rt, await rx.recv(rt)));
    await rt.yield();
    const sending = rt.sleep(2).then(() => tx.send(rt, "in time"));
    const receiving = rt.timeout(4, (rt) => relayed.recv(rt));
    // Bounded, because workerd's clock stands still while code runs.
    for (let i = 0, end = rt.now() + 10; i < MAX_ROUNDS && rt.now() < end;) i++;
    equal(await receiving, "in time");
    await sending;
  },
};
