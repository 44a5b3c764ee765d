import type { Settings, Shard } from "../options.js";
import type { Outcome, RunPlan } from "../run/outcome.js";
import type { Search } from "./search.js";
import {
  lengthHint,
  type RandomStrategyName,
  seedOfRun,
  strategyFor,
  WINDOW_LIMITS,
  windowHint,
} from "./seeds.js";
import type { Strategy } from "./strategy.js";
import { type Window, WindowStrategy } from "./window.js";

/** The order in which the mix uses its strategies. */
const ROTATION: readonly RandomStrategyName[] = [
  "random",
  "window",
  "victim",
  "pct",
  "window",
  "pos",
  "victim",
  "window",
  "pct",
  "window",
  "victim",
  "pos",
  "pct",
];
/** How many of the latest runs the expected length is taken from. */
const REMEMBERED_LENGTHS = 64;
/** Striding by a prime visits every window once before any twice, and scatters the visits. */
const STRIDE = 1_000_003;

/** Runs with fresh seeds, learning as it goes how long runs and their tasks are. */
export class RandomSearch implements Search {
  readonly isExhausted = false;
  runs = 0;
  private readonly shard: Shard;
  private readonly lengths: number[] = [];
  /** For each kind of task, how many windows it has. */
  private readonly windowCounts: number[] = [];
  private windowsTried = 0;
  private strategy: Strategy | undefined = undefined;

  constructor(
    private readonly settings: Settings,
    private readonly name: RandomStrategyName | "mix",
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
    const { settings, shard } = this;
    const index = shard.index + shard.count * this.runs;
    if (index >= settings.runs) return undefined;
    const name =
      this.name === "mix" ? ROTATION[(this.runs + shard.index) % ROTATION.length]! : this.name;
    const hint =
      name === "window" ? windowHint(this.nextWindow()) : lengthHint(Math.max(0, ...this.lengths));
    const seed = index === 0 ? settings.seed : seedOfRun(settings.seed, index, name, hint);
    this.strategy = strategyFor(this.name, seed);
    return { seed, strategy: this.strategy };
  }

  learn({ picks, hasOverruled }: Outcome<unknown>): undefined {
    const { lengths, strategy, windowCounts } = this;
    this.runs++;
    // A run in which a task spun says nothing about how long the others are.
    if (hasOverruled) return;
    if (lengths.push(picks) > REMEMBERED_LENGTHS) lengths.shift();
    if (!(strategy instanceof WindowStrategy)) return;
    for (const { ordinal, longest } of strategy.kinds.all.slice(0, WINDOW_LIMITS.kinds)) {
      windowCounts[ordinal] = Math.min(
        WINDOW_LIMITS.steps,
        Math.max(windowCounts[ordinal] ?? 0, longest),
      );
    }
  }

  private nextWindow(): Window {
    const { settings, shard, windowCounts } = this;
    const total = windowCounts.reduce((sum, count) => sum + count, 0);
    const turn = (settings.seed >>> 0) + shard.index + shard.count * this.windowsTried++;
    let steps = total === 0 ? 0 : ((turn % total) * STRIDE) % total;
    let kind = 0;
    while (steps >= (windowCounts[kind] ?? Infinity)) steps -= windowCounts[kind++]!;
    return { kind, steps };
  }
}
