import { sum } from "../program.js";

/** A search that has not failed after this many runs has missed its bug. */
export const MAX_RUNS = 2000;

/** The runs that `search` takes with each seed from 1 to `seeds`. */
export async function searchOften(
  seeds: number,
  search: (seed: number) => Promise<number>,
): Promise<number[]> {
  const counts: number[] = [];
  let misses = 0;
  // Once more than half have missed, the median is known.
  for (let seed = 1; seed <= seeds && misses <= seeds / 2; seed++) {
    const runs = await search(seed);
    counts.push(runs);
    if (runs === Infinity) misses++;
  }
  return counts;
}

/** A count of runs as a cell of a table. */
export function show(runs: number): string {
  return runs === Infinity ? "-" : String(runs);
}

/** The geometric mean as a cell of a table. With a miss among `counts` it is a lower bound. */
export function showMean(counts: readonly number[]): string {
  const logarithms = counts.map((runs) => Math.log(Math.min(runs, MAX_RUNS)));
  const mean = Math.exp(sum(logarithms) / counts.length).toFixed(1);
  return counts.includes(Infinity) ? `> ${mean}` : mean;
}
