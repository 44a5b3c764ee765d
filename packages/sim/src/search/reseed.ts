// Dropping a fault shifts the timing of all that follows, so a failure that depends on timing can
// keep faults that do not cause it. Another seed often shows it sooner, with fewer.

import type { Settings } from "../options.js";
import { realNow } from "../platform/platform.js";
import type { Outcome } from "../run/outcome.js";
import { runOnce } from "../run/run.js";
import type { SimBody } from "../sim.js";
import { RandomSearch } from "./random-search.js";
import { isSameProblem, shrink } from "./shrink.js";

/** Two faults and their ends are easy enough to read. */
const FEW_FAULTS = 4;
const MAX_RUNS = 1000;
const MAX_TOTAL_STEPS = 1_000_000;
const MAX_MILLISECONDS = 20_000;

/** The same failure as `shrunk` under another seed, if one with fewer faults turns up. */
export async function reseed<T>(
  body: SimBody<T>,
  settings: Settings,
  shrunk: Outcome<T>,
): Promise<Outcome<T>> {
  const { strategy } = settings;
  if (strategy === "exhaustive" || shrunk.problem?.kind === "step-limit") return shrunk;
  const search = new RandomSearch({ ...settings, runs: MAX_RUNS, shards: [] }, strategy);
  const deadline = realNow() + MAX_MILLISECONDS;
  let shortest = shrunk;
  let steps = 0;
  for (let plan = search.next(); plan; plan = search.next()) {
    if (shortest.faultCount <= FEW_FAULTS || steps > MAX_TOTAL_STEPS || realNow() > deadline) break;
    const outcome = await runOnce(body, { ...settings, maxSteps: shortest.steps - 1 }, plan);
    search.learn(outcome);
    steps += outcome.steps;
    if (isSameProblem(outcome.problem, shrunk.problem)) shortest = outcome;
  }
  if (shortest === shrunk) return shrunk;
  const other = await shrink(body, settings, shortest);
  return other.faultCount < shrunk.faultCount ? other : shrunk;
}
