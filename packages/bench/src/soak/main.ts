// npm run soak -- [share of the full size, such as 0.01]. It fails if the heap has grown.

import { createNodeRuntime } from "@anyrt/node";
import { heapInUse, megabytes } from "../heap.js";
import { describeMachine, printTable } from "../report.js";
import { callsWithCuts } from "./calls.js";
import { mixedOperations } from "./mixed.js";
import { simulatorRuns } from "./runs.js";

/** Compiled code and caches still settle by about this much after the warm-up. */
const TOLERANCE = 1e6;
const SOAKS = [
  ["mixed operations", 10_000_000, mixedOperations],
  ["RPC calls", 1_000_000, callsWithCuts],
  ["simulator runs", 100_000, simulatorRuns],
] as const;

const share = Number(process.argv[2] ?? 1);
if (!(share > 0 && share <= 1)) throw new RangeError("Give a share above 0 and at most 1");

await using root = createNodeRuntime({ seed: 1 });
// All of it runs under one task that lives throughout, where anything left behind would collect.
const rows = await root.spawn(async (rt) => {
  const results: string[][] = [];
  for (const [name, fullCount, soak] of SOAKS) {
    const count = Math.ceil(fullCount * share);
    await soak(rt, Math.ceil(fullCount / 50));
    const before = await heapInUse();
    const account = await soak(rt, count);
    const after = await heapInUse();
    if (after - before > TOLERANCE) process.exitCode = 1;
    results.push([
      `${count.toLocaleString("en")} ${name}`,
      megabytes(before),
      megabytes(after),
      account,
    ]);
  }
  return results;
});
console.log(`${describeMachine()}.\n`);
printTable(["Soak", "Heap after warm-up", "At the end", "Account"], rows);
