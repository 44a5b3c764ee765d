// node --expose-gc soak.js <program> <runs>: runs one seed again and again, with other seeds in
// between, and prints the hashes that it gave and how far the heap grew over the second half.

import { PROGRAMS } from "./index.js";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { simulate } from "@anyrt/sim";

/** Node's cache of the Date header has a real timer, which keeps one run in memory for this long. */
const DATE_CACHE_MS = 1000;

async function heapInUse() {
  await sleep(DATE_CACHE_MS);
  for (let round = 0; round < 4; round++) {
    await nextTurn();
    globalThis.gc();
  }
  return process.memoryUsage().heapUsed;
}

const [name, runs] = [process.argv[2], Number(process.argv[3])];
const body = await PROGRAMS[name]();
const hashes = new Set();
let halfway;
for (let run = 1; run <= runs; run++) {
  const isWatched = run % 2 === 1 || run === runs;
  const { traceHash } = await simulate(body, { node: true, seed: isWatched ? 1 : run });
  if (isWatched) hashes.add(traceHash);
  if (run === Math.ceil(runs / 2)) halfway = await heapInUse();
}
console.log(JSON.stringify({ hashes: [...hashes], growth: (await heapInUse()) - halfway }));
