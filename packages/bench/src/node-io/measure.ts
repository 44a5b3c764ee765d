// node measure.js <real | simulated> <client>: prints the runs in a second, and in a second of CPU.

import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { explore } from "@anyrt/sim";
import { CLIENTS, startService } from "./work.js";

const WARM_UP_RUNS = 500;
const TIMED_RUNS = 1000;

const [where, clientName] = process.argv.slice(2);
const client = (url: string): Promise<void> => CLIENTS[clientName as keyof typeof CLIENTS](url);

async function runOnLoopback(runs: number): Promise<void> {
  for (let run = 0; run < runs; run++) {
    const server = await startService(0, "127.0.0.1");
    await client(`http://127.0.0.1:${(server.address() as AddressInfo).port}/charge`);
    server.close();
    server.closeAllConnections();
    await once(server, "close");
  }
}

async function runInSimulator(runs: number): Promise<void> {
  await explore(
    async (rt, sim) => {
      await sim.host("pay.test", () => startService(80, "0.0.0.0")).join(rt);
      await sim.host("shop.test", () => client("http://pay.test/charge")).join(rt);
    },
    { node: true, seed: 1, runs },
  );
}

const run = where === "real" ? runOnLoopback : runInSimulator;
await run(WARM_UP_RUNS);
const [start, cpuAtStart] = [performance.now(), process.cpuUsage()];
await run(TIMED_RUNS);
const seconds = (performance.now() - start) / 1e3;
const { user, system } = process.cpuUsage(cpuAtStart);
console.log(JSON.stringify([TIMED_RUNS / seconds, TIMED_RUNS / ((user + system) / 1e6)]));
