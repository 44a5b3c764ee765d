import type { StrategyName } from "@anyrt/sim";
import { median, printTable } from "../report.js";
import type { Bug } from "./bug.js";
import { runsForFastCheck } from "./fast-check.js";
import { runsForSimulator, searchedDelays } from "./simulator.js";
import { MAX_RUNS, searchOften, show, showMean } from "./tally.js";

const SEEDS = 15;

function search(bug: Bug, strategy: StrategyName): Promise<number[]> {
  return searchOften(strategy === "exhaustive" ? 1 : SEEDS, (seed) =>
    runsForSimulator((rt, sim) => bug.run(rt, false, searchedDelays(sim)), {
      strategy,
      seed,
      runs: MAX_RUNS,
    }),
  );
}

async function cellOfFastCheck(bug: Bug): Promise<string> {
  if (bug.needsClock) return "no clock";
  return show(median(await searchOften(SEEDS, (seed) => runsForFastCheck(bug, seed, MAX_RUNS))));
}

/** Prints the median runs to each of `bugs` for the mix, the `others` and fast-check. */
export async function comparePlanted(
  bugs: readonly Bug[],
  others: readonly StrategyName[],
): Promise<void> {
  const rows: string[][] = [];
  const medians: number[][] = [];
  for (const bug of bugs) {
    const mix = await search(bug, "mix");
    const row = [median(mix)];
    for (const strategy of others) row.push(median(await search(bug, strategy)));
    const [best, ...rest] = row.map(show);
    medians.push(row);
    rows.push([
      bug.name,
      `${best} (${show(Math.max(...mix))})`,
      ...rest,
      await cellOfFastCheck(bug),
    ]);
  }
  const means = medians[0]!.map((_, column) => showMean(medians.map((row) => row[column]!)));
  rows.push(["geometric mean", ...means, ""]);
  printTable(["Bug", "mix (worst)", ...others, "fast-check"], rows);
}
