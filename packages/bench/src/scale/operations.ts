// Each does `count` operations on something that holds `count` items at its peak.

import { type AsyncRuntime, createRng } from "@anyrt/core";
import { createClient, streamTransport } from "@anyrt/rpc";
import { simulate } from "@anyrt/sim";
import { check, times } from "../program.js";

/** Long enough that a sleep outlasts any measurement. */
export const HOUR = 3_600_000;
const HOSTS = 100;

async function abortInAnyOrder(
  rt: AsyncRuntime,
  count: number,
  wait: (rt: AsyncRuntime) => Promise<unknown>,
): Promise<void> {
  let cancelled = 0;
  const tasks = times(count, () => rt.spawn((rt) => wait(rt).catch(() => cancelled++)));
  await rt.yield();
  for (const task of createRng(1).shuffle(tasks)) task.abort();
  await rt.yield();
  check(cancelled === count, "a waiter was not cancelled");
}

/** One message of `count` times 10 bytes, which arrives 10 bytes at a time. */
async function parseInPieces(
  rt: AsyncRuntime,
  count: number,
  framing: "lines" | "content-length",
): Promise<void> {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, result: "x".repeat(10 * count) });
  const bytes = Buffer.from(
    framing === "lines" ? `${body}\n` : `Content-Length: ${body.length}\r\n\r\n${body}`,
  );
  let at = 0;
  const read = async (): Promise<Uint8Array | undefined> => {
    if (at >= bytes.length) return undefined;
    at += 10;
    return bytes.subarray(at - 10, at);
  };
  const client = createClient(
    rt,
    streamTransport(
      { read, async write() {}, end() {}, close() {}, [Symbol.dispose]() {} },
      { framing },
    ),
    { defaultTimeout: Infinity },
  );
  check(
    (await client.call<string>(rt, "large")).length === 10 * count,
    "the message was cut short",
  );
}

/** Datagrams that go round a ring of simulated hosts. `onHalfway` is called once. */
export async function simulatedRing(count: number, onHalfway?: () => Promise<void>): Promise<void> {
  let received = 0;
  await simulate(
    async (rt, sim) => {
      const hosts = times(HOSTS, (index) =>
        sim.host(`h${index}`, async (rt, { net, name }) => {
          const socket = await net.bindUdp(rt, { host: name, port: 1 });
          await rt.sleep(1);
          for (let i = 0; i < count / HOSTS; i++) {
            await socket.sendTo(rt, new Uint8Array(16), {
              host: `h${(index + 1) % HOSTS}`,
              port: 1,
            });
            await socket.recvFrom(rt);
            if (++received === count / 2 && onHalfway) await sim.external(rt, onHalfway);
          }
        }),
      );
      for (const host of hosts) await host.join(rt);
    },
    { seed: 1, maxSteps: Infinity },
  );
  check(received === count, "a datagram was lost");
}

/** The operations whose cost must stay level, by name. */
export const operations: Readonly<
  Record<string, (rt: AsyncRuntime, count: number) => Promise<void>>
> = {
  async "queued messages, sent and drained"(rt, count) {
    const [tx, rx] = rt.mpsc<number>(Infinity);
    for (let i = 0; i < count; i++) await tx.send(rt, i);
    for (let i = 0; i < count; i++) check((await rx.recv(rt)) === i, "a message was out of order");
  },
  async "waiters, served in order"(rt, count) {
    const lock = rt.mutex(0);
    const guard = await lock.lock(rt);
    const tasks = times(count, () => rt.spawn((rt) => lock.withLock(rt, (held) => held.value++)));
    await rt.yield();
    guard.release();
    check((await tasks.at(-1)) === count - 1, "a waiter was skipped");
  },
  "waiters, cancelled in any order"(rt, count) {
    const permits = rt.semaphore(0);
    return abortInAnyOrder(rt, count, (rt) => permits.acquire(rt));
  },
  "timers, cancelled in any order": (rt, count) =>
    abortInAnyOrder(rt, count, (rt) => rt.sleep(HOUR * (1 + rt.rng.float()))),
  async "timers, fired"(rt, count) {
    const now = rt.now();
    const sleeps = times(count, () => rt.sleepUntil(now + rt.rng.float()));
    for (const sleep of sleeps) await sleep;
  },
  "pieces of one RPC message, lines": (rt, count) => parseInPieces(rt, count, "lines"),
  "pieces of one RPC message, headers": (rt, count) => parseInPieces(rt, count, "content-length"),
  "datagrams among 100 simulated hosts": (_rt, count) => simulatedRing(count),
};
