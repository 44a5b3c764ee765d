// npm run bench:races -- [package ...]
// Prints the runs to the first failure of each race. Throws if a version with the fix fails.

import { explore } from "@anyrt/sim";
import { describeMachine, median, printTable } from "../report.js";
import { searchOften, show } from "../search/tally.js";
import { bodyOf, OPTIONS } from "./io-race.js";
import { ioRaces, runsToRace } from "./races.js";

const SEEDS = 21;
const RUNS = 500;

const wanted = process.argv.slice(2);
const libraries = new Set(ioRaces.map(({ library }) => library));
if (!wanted.every((library) => libraries.has(library))) {
  console.error(`Expected packages out of ${[...libraries].join(", ")}`);
  process.exit(2);
}

const rows: string[][] = [];
for (const race of ioRaces) {
  if (wanted.length > 0 && !wanted.includes(race.library)) continue;
  const counts = await searchOften(SEEDS, (seed) => runsToRace(race, seed, RUNS));
  await explore(bodyOf(race, "fixed"), { ...OPTIONS, seed: 1, runs: RUNS });
  rows.push([
    `${race.library} ${race.broken}`,
    race.name,
    `${race.fixed} ${race.fix}`,
    `${show(median(counts))} (${show(Math.max(...counts))})`,
  ]);
}
console.log(`${describeMachine()}. ${SEEDS} seeds; each fixed version passed ${RUNS} runs.\n`);
printTable(["Package", "Race", "Fix", "Runs (worst)"], rows);
