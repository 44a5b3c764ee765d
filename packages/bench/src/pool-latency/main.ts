// npm run bench:pool: the latency of a quick RPC while CPU work runs inline, or in a pool.

import type { AsyncRuntime } from "@anyrt/core";
import { createNodeRuntime, createPool, nodeNet } from "@anyrt/node";
import { createClient, serveListener, streamTransport } from "@anyrt/rpc";
import { crowd, together } from "../program.js";
import { describeMachine, printTable, quantile } from "../report.js";
import { burn } from "./work.js";

const JOB_MS = 20;
const PINGS = 1000;
const PING_PERIOD_MS = 3;
/** More callers than threads, so that the pool's queue is never empty. */
const CALLERS_PER_THREAD = 2;

await using rt = createNodeRuntime();
await using pool = createPool<typeof import("./work.js")>(new URL("./work.js", import.meta.url));
const service = {
  ping: (_rt: AsyncRuntime) => {},
  inline: (_rt: AsyncRuntime) => burn(JOB_MS),
  pooled: (rt: AsyncRuntime) => pool.run(rt, "burn", JOB_MS),
};
const { address } = serveListener(
  rt,
  await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 }),
  service,
);
const connect = async () =>
  createClient<typeof service>(rt, streamTransport(await nodeNet.connect(rt, address)));
const [quick, heavy] = [await connect(), await connect()];

async function measure(name: string, load: "inline" | "pooled" | undefined): Promise<string[]> {
  const latencies: number[] = [];
  let jobs = 0;
  const started = rt.now();
  const ping = async (rt: AsyncRuntime): Promise<void> => {
    const interval = rt.interval(PING_PERIOD_MS);
    for (let i = 0; i < PINGS; i++) {
      // Counted from when the ping was due, or a blocked loop would hide the pings that it delays.
      const due = await interval.tick(rt);
      rt.spawn((rt) => quick.api.ping(rt).then(() => latencies.push(rt.now() - due)));
    }
  };
  const keepBusy = async (rt: AsyncRuntime): Promise<void> => {
    for (; latencies.length < PINGS; jobs++) await heavy.api[load!](rt);
  };
  await together(rt, ping, ...crowd(load ? CALLERS_PER_THREAD * pool.threads : 0, keepBusy));
  const rate = Math.round((jobs * 1000) / (rt.now() - started));
  return [
    name,
    ...[0.5, 0.99].map((share) => `${quantile(latencies, share).toFixed(1)} ms`),
    String(rate),
  ];
}

await measure("warm-up", "pooled");
const rows = [
  await measure("none", undefined),
  await measure("inline", "inline"),
  await measure("in a saturated pool", "pooled"),
];
console.log(
  `${describeMachine()}. ${PINGS} pings beside jobs of ${JOB_MS} ms; the pool has ${pool.threads} thread(s).\n`,
);
printTable(["CPU work", "Ping p50", "Ping p99", "Jobs a second"], rows);
