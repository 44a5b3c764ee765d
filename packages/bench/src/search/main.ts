// Prints how many runs each strategy needs to find each bug: the median over several searches.

import { createRuntime, type Driver } from "@anyrt/core";
import { nodeDriver } from "@anyrt/node";
import { explore, SimulationFailure, type StrategyName } from "@anyrt/sim";
import fc from "fast-check";
import { median, printTable } from "../report.js";
import type { Bug } from "./bug.js";
import { bugs } from "./bugs.js";

const SEARCHES = 15;
const MAX_RUNS = 2000;
const STRATEGIES: StrategyName[] = [
  "mix",
  "random",
  "pct",
  "pos",
  "victim",
  "window",
  "pair",
  "exhaustive",
];

async function runsForSimulator(bug: Bug, strategy: StrategyName, seed: number): Promise<number> {
  try {
    await explore((rt) => bug.run(rt, false), { strategy, seed, runs: MAX_RUNS, shrink: false });
    return Infinity;
  } catch (error) {
    if (error instanceof SimulationFailure) return error.runs;
    throw error;
  }
}

/** The same program with the same scheduling points, each of which fast-check's scheduler orders. */
async function runsForFastCheck(bug: Bug, seed: number): Promise<number> {
  const property = fc.asyncProperty(fc.scheduler(), async (scheduler) => {
    const resume: Driver["resume"] = (job) =>
      void scheduler.schedule(Promise.resolve()).then(() => job.run());
    let hasPassed = false;
    const task = createRuntime({ ...nodeDriver, resume }, { onError() {} }).spawn((rt) =>
      bug.run(rt, false),
    );
    task.then(
      () => (hasPassed = true),
      () => {},
    );
    await scheduler.waitIdle();
    await new Promise(setImmediate);
    return hasPassed;
  });
  const { failed, numRuns } = await fc.check(property, {
    seed,
    numRuns: MAX_RUNS,
    endOnFailure: true,
  });
  return failed ? numRuns : Infinity;
}

async function searchOften(
  times: number,
  search: (seed: number) => Promise<number>,
): Promise<number[]> {
  const counts: number[] = [];
  // Once more than half have missed, the median is known.
  for (
    let seed = 1;
    seed <= times && counts.filter((count) => count === Infinity).length <= times / 2;
    seed++
  ) {
    counts.push(await search(seed));
  }
  return counts;
}

const show = (runs: number): string => (runs === Infinity ? "-" : String(runs));
const rows: string[][] = [];
for (const bug of bugs) {
  const row = [bug.name];
  for (const strategy of STRATEGIES) {
    const times = strategy === "exhaustive" ? 1 : SEARCHES;
    const counts = await searchOften(times, (seed) => runsForSimulator(bug, strategy, seed));
    row.push(show(median(counts)) + (strategy === "mix" ? ` (${show(Math.max(...counts))})` : ""));
  }
  const counts = bug.needsClock
    ? undefined
    : await searchOften(SEARCHES, (seed) => runsForFastCheck(bug, seed));
  rows.push([...row, counts ? show(median(counts)) : "no clock"]);
}
console.log(
  `Median runs to the first failure over ${SEARCHES} seeds; "-" is none in ${MAX_RUNS}.\n`,
);
printTable(["Bug", "mix (worst)", ...STRATEGIES.slice(1), "fast-check"], rows);
