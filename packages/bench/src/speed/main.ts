// npm run bench -- [part of a row's name ...] [--rounds 15] [--check]
//
// Everything runs in this one process, and every contender is warmed on all of its rows before any
// is measured. A library that has only ever seen one kind of work is faster than in a real program.

import { parseArgs } from "node:util";
import { describeMachine, median } from "../report.js";
import { race, warmUp } from "./race.js";
import { printResults, type Result, resultOf } from "./results.js";
import { workloads } from "./workloads.js";

const USAGE = "Usage: npm run bench -- [part of a row's name ...] [--rounds 15] [--check]";

const { values, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "15" }, check: { type: "boolean" } },
});
const rounds = Number(values.rounds);
const chosen = workloads.filter(
  ({ name }) => filters.length === 0 || filters.some((part) => name.includes(part)),
);
if (!Number.isInteger(rounds) || rounds < 1 || chosen.length === 0) {
  console.error(`${USAGE}\n\nRows:\n${workloads.map(({ name }) => `  ${name}`).join("\n")}`);
  process.exit(2);
}

// On Node 20, AsyncLocalStorage slows every promise from its first use on. So its rows come last.
const withoutStorage = workloads.filter(({ usesAsyncLocalStorage }) => !usesAsyncLocalStorage);
const withStorage = workloads.filter(({ usesAsyncLocalStorage }) => usesAsyncLocalStorage);

const results: Result[] = [];
for (const stage of [withoutStorage, withStorage]) {
  if (results.length === chosen.length) break;
  for (const field of await warmUp(stage)) {
    if (!chosen.includes(field.workload)) continue;
    results.push(resultOf(field.workload, await race(field, rounds)));
  }
}

console.log(`${describeMachine()}. Medians of ${rounds} rounds.\n`);
printResults(results);

const fallsShort = results.some(({ workload, ratios }) => median(ratios) < workload.target[0]);
// The contenders' sockets are still open. An empty write calls back once the table is out.
process.stdout.write("", () => process.exit(values.check && fallsShort ? 1 : 0));
