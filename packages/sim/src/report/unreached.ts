import { SimulationFailure } from "../failure.js";
import type { Settings } from "../options.js";
import type { Outcome } from "../run/outcome.js";
import { counted, listed } from "../text/text.js";
import { buildTrace } from "../trace/trace.js";
import { replayOf } from "./explain.js";

/** Says that no run of a search reached the states called `names`. */
export function describeUnreached(names: readonly string[], runs: number): string {
  return [
    `unreached: in ${counted(runs, "run")}, the condition of sim.sometimes was never true for:`,
    ...listed(names, (name) => name),
    "The runs passed, but say nothing about such a state. Make it more likely, with more load, faults",
    "or longer delays, or give the search more runs.",
  ].join("\n");
}

/** The failure of a whole search. It has the seed and the replay string of the last run, which passed. */
export function unreachedFailure(
  names: readonly string[],
  runs: number,
  settings: Settings,
  last: Outcome<unknown>,
): SimulationFailure {
  const report = `${describeUnreached(names, runs)}\n\nThe search had the seed ${settings.seed}.`;
  return new SimulationFailure(report, {
    kind: "unreached",
    seed: last.seed,
    replay: replayOf(settings, last),
    runs,
    trace: buildTrace(last),
  });
}
