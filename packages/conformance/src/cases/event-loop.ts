import type { AsyncRuntime, Receiver } from "@anyrt/core";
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

/** Blocks the event loop. It is bounded, because workerd's clock stands still while code runs. */
function block(rt: AsyncRuntime, ms: number): void {
  const end = rt.now() + ms;
  for (let i = 0; i < MAX_ROUNDS && rt.now() < end;) i++;
}

/** Sends a reply through the host, blocks past the deadline of `receive`, and gives its result. */
async function receiveAfterBlock(
  rt: AsyncRuntime,
  receive: (rx: Receiver<string>) => Promise<unknown>,
): Promise<unknown> {
  const [tx, rx] = rt.mpsc<string>(1);
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener("message", () => tx.trySend("in time"));
  port1.start();
  try {
    await rt.yield();
    const receiving = receive(rx);
    // The runtime may put off setting the host's timer until microtasks have drained.
    await rt.yield();
    port2.postMessage(undefined);
    block(rt, 60);
    return await receiving;
  } finally {
    port1.close();
  }
}

/** Fairness to the host, which only a real clock can show. */
export const eventLoop: Checks = {
  "a loop of ready channel waits lets timers run": (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    return isStoppedByTimeout(async (rt) => {
      await tx.send(rt, 1);
      return rx.recv(rt);
    })(rt);
  },

  "a ping-pong lets timers run": (rt) => {
    const [ping, pinged] = rt.mpsc<number>(1);
    const [pong, ponged] = rt.mpsc<number>(1);
    rt.spawn(async (rt) => {
      for await (const n of pinged.values(rt)) pong.trySend(n);
    });
    return isStoppedByTimeout((rt) => {
      ping.trySend(1);
      return ponged.recv(rt);
    })(rt);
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
    block(rt, 10);
    equal(await receiving, "in time");
    await sending;
  },

  "a reply that came in time beats its timeout, after a blocked loop": async (rt) => {
    const reply = await receiveAfterBlock(rt, (rx) => rt.timeout(50, (rt) => rx.recv(rt)));
    equal(reply, "in time");
  },

  "a reply that came in time beats a select's deadline, after a blocked loop": async (rt) => {
    // A tie would be broken at random.
    for (let round = 0; round < 4; round++) {
      const selected = await receiveAfterBlock(rt, (rx) => rt.select({ rx, late: rt.after(50) }));
      equal(selected, { key: "rx", value: "in time" });
    }
  },
};
