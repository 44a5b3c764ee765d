import type { Settings } from "../options.js";
import type { Outcome, Problem, RunPlan } from "../run/outcome.js";
import { ExhaustiveSearch } from "./exhaustive.js";
import { RandomSearch } from "./random-search.js";

/** A sequence of runs. */
export interface Search {
  /** The next run, or undefined when there is none. */
  next(): RunPlan | undefined;
  /** Takes in how that run went. Returns a problem if the search itself has found one. */
  learn(outcome: Outcome<unknown>): Problem | undefined;
  /** How many runs count as this search's own. */
  readonly runs: number;
  /** Whether every schedule has been tried. */
  readonly isExhausted: boolean;
}

/** The search that `settings` ask for. */
export function createSearch(settings: Settings): Search {
  const { strategy } = settings;
  if (strategy === "exhaustive") return new ExhaustiveSearch(settings);
  return new RandomSearch(settings, strategy);
}
