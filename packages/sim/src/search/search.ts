import type { Settings, Shard } from "../options.js";
import type { Outcome, Problem, RunPlan } from "../run/run.js";
import { ExhaustiveSearch } from "./exhaustive.js";
import { seedOfRun, strategyFor } from "./seeds.js";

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

/** How many of the latest runs the expected length is taken from. */
const REMEMBERED_LENGTHS = 16;

class RandomSearch implements Search {
  readonly isExhausted = false;
  runs = 0;
  private readonly lengths: number[] = [];
  private readonly shard: Shard;

  constructor(
    private readonly settings: Settings,
    private readonly strategy: Parameters<typeof strategyFor>[0],
  ) {
    this.shard = settings.shards.reduce(
      (outer, { index, count }) => ({
        index: outer.index + outer.count * index,
        count: outer.count * count,
      }),
      { index: 0, count: 1 },
    );
  }

  next(): RunPlan | undefined {
    const { lengths, settings, shard } = this;
    const index = shard.index + shard.count * this.runs;
    if (index >= settings.runs) return undefined;
    // The upper quartile: the longest would follow a single run in which a task spun.
    const length = lengths.toSorted((a, b) => a - b)[Math.floor(lengths.length * 0.75)];
    const seed = seedOfRun(settings.seed, index, length);
    return { seed, strategy: strategyFor(this.strategy, seed) };
  }

  learn({ picks }: Outcome<unknown>): undefined {
    this.lengths[this.runs++ % REMEMBERED_LENGTHS] = picks;
  }
}

/** The search that `settings` ask for. */
export function createSearch(settings: Settings): Search {
  const { strategy } = settings;
  if (strategy === "exhaustive") return new ExhaustiveSearch(settings);
  return new RandomSearch(settings, strategy);
}
