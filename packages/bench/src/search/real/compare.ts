import { median, printTable } from "../../report.js";
import { runsForSimulator, searchedDelays } from "../simulator.js";
import { MAX_RUNS, searchOften, show, showMean } from "../tally.js";
import { realBugs } from "./bugs.js";
import { runsForFakeTimers } from "./fake-timers.js";
import { type Program, programOf } from "./real-bug.js";

const SEEDS = 51;

const TOOLS: Record<string, (program: Program, seed: number) => Promise<number>> = {
  anyrt: (program, seed) =>
    runsForSimulator((_, sim) => program(searchedDelays(sim)), {
      seed,
      runs: MAX_RUNS,
      globals: true,
    }),
  "fake-timers": (program, seed) => runsForFakeTimers(program, seed, MAX_RUNS),
};

/** Prints the median runs to each real bug. Throws if a tool fails a version that has the fix. */
export async function compareReal(): Promise<void> {
  const rows: string[][] = [];
  const medians: number[][] = Object.keys(TOOLS).map(() => []);
  for (const bug of realBugs) {
    const broken = await programOf(bug, "broken");
    const fixed = await programOf(bug, "fixed");
    const row = [`${bug.library} ${bug.broken}`, bug.fixed, bug.name];
    for (const [column, [tool, search]] of Object.entries(TOOLS).entries()) {
      const runsOfFixed = await search(fixed, 1);
      if (runsOfFixed < Infinity) throw new Error(`${tool} fails ${bug.library} ${bug.fixed}`);
      const counts = await searchOften(SEEDS, (seed) => search(broken, seed));
      medians[column]!.push(median(counts));
      row.push(`${show(median(counts))} (${show(Math.max(...counts))})`);
    }
    rows.push(row);
  }
  rows.push(["geometric mean", "", "", ...medians.map(showMean)]);
  const tools = Object.keys(TOOLS).map((tool) => `${tool} (worst)`);
  printTable(["Package", "Passes in", "Bug", ...tools], rows);
}
