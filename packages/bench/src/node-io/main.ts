// npm run bench:node. Each figure comes from a process of its own, so that the real sockets never
// run under the simulator's patches.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { describeMachine, median, printTable } from "../report.js";
import { CLIENTS } from "./work.js";

const ROUNDS = 3;
const MEASURE = fileURLToPath(new URL("measure.js", import.meta.url));

type Rates = [bySecond: number, byCpuSecond: number];

function measure(where: "real" | "simulated", client: string): Rates {
  const printed = execFileSync(process.execPath, [MEASURE, where, client], { encoding: "utf8" });
  return JSON.parse(printed) as Rates;
}

function compare(client: string): string[] {
  const rounds = Array.from({ length: ROUNDS }, () => ({
    real: measure("real", client),
    simulated: measure("simulated", client),
  }));
  const real = median(rounds.map((round) => round.real[0]));
  const simulated = median(rounds.map((round) => round.simulated[0]));
  const cpuRatio = median(rounds.map((round) => round.simulated[1] / round.real[1]));
  const ratios = [simulated / real, cpuRatio].map((ratio) => ratio.toFixed(2));
  return [client, real.toFixed(0), simulated.toFixed(0), ...ratios];
}

console.log(`Two hosts and five express requests. ${describeMachine()}, median of ${ROUNDS}.\n`);
printTable(
  ["Client", "Loopback, runs/s", "Simulated, runs/s", "Ratio", "Ratio by CPU time"],
  Object.keys(CLIENTS).map(compare),
);
