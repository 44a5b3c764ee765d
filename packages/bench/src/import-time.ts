// npm run bench:import: how long a new process takes to import each package, beside fast-check.

import { execFileSync } from "node:child_process";
import { describeMachine, median, printTable } from "./report.js";

const ROUNDS = 21;
const PEER = "fast-check";
const PACKAGES = ["@anyrt/web", "@anyrt/node", "@anyrt/auto", "@anyrt/sim", "@anyrt/rpc"];
/** The most that importing `@anyrt/web` may take, as a share of the peer's time. */
const LIMIT = 0.6;

function timeImport(name: string): number {
  const program = `
    const start = performance.now();
    await import(${JSON.stringify(name)});
    console.log(performance.now() - start);`;
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", program], {
    cwd: import.meta.dirname,
    encoding: "utf8",
  });
  return Number(printed);
}

const samples = new Map([PEER, ...PACKAGES].map((name) => [name, [] as number[]]));
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, times] of samples) times.push(timeImport(name));
}

function shareOfPeer(name: string): number {
  const peerTimes = samples.get(PEER)!;
  return median(samples.get(name)!.map((time, round) => time / peerTimes[round]!));
}

console.log(describeMachine());
printTable(
  ["Import", "Time", `Share of ${PEER}'s`],
  [...samples].map(([name, times]) => [
    `\`${name}\``,
    `${median(times).toFixed(0)} ms`,
    shareOfPeer(name).toFixed(2),
  ]),
);
if (shareOfPeer("@anyrt/web") >= LIMIT) process.exitCode = 1;
