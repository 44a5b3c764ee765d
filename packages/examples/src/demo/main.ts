// One RPC client on three runtimes: npm run demo [seed]

import type { RootRuntime } from "@anyrt/core";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { simulate } from "@anyrt/sim";
import { connect, work } from "./client.js";
import { startServer } from "./server.js";

const HOUR = 3_600_000;

async function overRealSockets(name: string, create: () => RootRuntime): Promise<void> {
  await using serverRt = createNodeRuntime();
  await using rt = create();
  const { address } = await startServer(serverRt, nodeNet, { host: "127.0.0.1", port: 0 });
  const client = await connect(rt, nodeNet, address);
  const sum = await client.api.add(rt, 1, 2);
  const timeouts = await work(rt, client, 300, (attempt) => (attempt === 1 ? HOUR : 0));
  const cancelled = await client.api.cancelled(rt);
  console.log(
    `${name}, over TCP: 1 + 2 = ${sum}; ${timeouts} call timed out; ${cancelled} cancelled at the server`,
  );
}

async function inTheSimulator(seed: number): Promise<void> {
  const started = performance.now();
  const { value, now, traceHash } = await simulate(
    async (rt, sim) => {
      await sim
        .host("server", (rt, { net }) => startServer(rt, net, { host: "server", port: 80 }))
        .join(rt);
      const client = await connect(rt, sim.net, { host: "server", port: 80 });
      let jobs = 0;
      let timeouts = 0;
      for (; rt.now() < HOUR; jobs++)
        timeouts += await work(rt, client, 10_000, () => rt.rng.int(0, 20_000));
      return `${jobs} jobs, ${timeouts} timeouts and retries`;
    },
    { seed },
  );
  const took = Math.round(performance.now() - started);
  console.log(
    `Simulator, seed ${seed}: ${value} in ${Math.floor(now / 60_000)} virtual minutes; trace ${traceHash} (${took} ms)`,
  );
}

const seed = Number(process.argv[2] ?? 1);
await overRealSockets("Node", createNodeRuntime);
await overRealSockets("Effect", createEffectRuntime);
for (const each of [seed, seed, seed + 1]) await inTheSimulator(each);
