import type { Settings, Shard } from "../options.js";
import type { Outcome, RunPlan } from "../run/outcome.js";
import { findLandmarks } from "./landmarks.js";
import type { Search } from "./search.js";
import {
  canBeSecond,
  lengthHint,
  type RandomStrategyName,
  seedOfRun,
  strategyFor,
  WINDOW_LIMITS,
  windowHint,
  withSecondWindow,
} from "./seeds.js";
import type { Strategy } from "./strategy.js";
import { type Window, WindowStrategy } from "./window.js";

/** The order in which the mix uses its strategies. Until it has landmarks, "pair" stands for "pct". */
const ROTATION: readonly RandomStrategyName[] = [
  "random",
  "window",
  "victim",
  "pair",
  "window",
  "pos",
  "victim",
  "window",
  "pct",
  "window",
  "victim",
  "pair",
  "pct",
];
/** Finding landmarks costs a stack trace a step, so the mix first gives cheaper ways this many runs. */
const RUNS_BEFORE_LANDMARKS = 256;
const MAX_SURVEYED_STEPS = 5000;
/** How many of the latest runs the expected length is taken from. */
const REMEMBERED_LENGTHS = 64;
/** Striding by a prime visits everything once before anything twice, and scatters the visits. */
const STRIDE = 1_000_003;

/** Runs with fresh seeds, learning as it goes how long runs and their tasks are. */
export class RandomSearch implements Search {
  readonly isExhausted = false;
  runs = 0;
  private readonly shard: Shard;
  private readonly lengths: number[] = [];
  /** For each kind of task, how many windows it has. */
  private readonly windowCounts: number[] = [];
  private landmarks: readonly Window[] | undefined = undefined;
  private readonly sweeps = { window: 0, pair: 0 };
  private strategy: Strategy | undefined = undefined;
  private isSurveying = false;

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
    const { name, runs, settings, shard } = this;
    const index = shard.index + shard.count * runs;
    if (index >= settings.runs) return undefined;
    const seed = index === 0 ? settings.seed : this.seedFor(index);
    const strategy = (this.strategy = strategyFor(name, seed));
    const wantsLandmarks =
      runs > (name === "mix" ? RUNS_BEFORE_LANDMARKS : name === "pair" ? 0 : Infinity);
    this.isSurveying = wantsLandmarks && !this.landmarks && strategy instanceof WindowStrategy;
    if (!this.isSurveying) return { seed, strategy };
    return {
      seed,
      strategy,
      keptEntries: Infinity,
      locateFrom: 0,
      locateUntil: MAX_SURVEYED_STEPS,
    };
  }

  learn(outcome: Outcome<unknown>): undefined {
    const { lengths, strategy, windowCounts } = this;
    this.runs++;
    if (this.isSurveying) this.landmarks = findLandmarks(outcome).filter(canBeSecond);
    // A run in which a task spun says nothing about how long the others are.
    if (outcome.hasOverruled) return;
    if (lengths.push(outcome.picks) > REMEMBERED_LENGTHS) lengths.shift();
    if (!(strategy instanceof WindowStrategy)) return;
    for (const { ordinal, longest } of strategy.kinds.all.slice(0, WINDOW_LIMITS.kinds)) {
      windowCounts[ordinal] = Math.min(
        WINDOW_LIMITS.steps,
        Math.max(windowCounts[ordinal] ?? 0, longest),
      );
    }
  }

  private seedFor(index: number): number {
    const { landmarks = [], settings, shard } = this;
    const name =
      this.name === "mix" ? ROTATION[(this.runs + shard.index) % ROTATION.length]! : this.name;
    if (name === "window")
      return seedOfRun(settings.seed, index, name, windowHint(this.nextWindow()));
    if (name === "pair" && landmarks.length > 0) {
      const pair = this.sweep(name, landmarks.length ** 2);
      const seed = seedOfRun(
        settings.seed,
        index,
        name,
        windowHint(landmarks[pair % landmarks.length]!),
      );
      return withSecondWindow(seed, landmarks[Math.floor(pair / landmarks.length)]!);
    }
    return seedOfRun(
      settings.seed,
      index,
      name === "pair" ? "pct" : name,
      lengthHint(Math.max(0, ...this.lengths)),
    );
  }

  private nextWindow(): Window {
    const { windowCounts } = this;
    let steps = this.sweep(
      "window",
      windowCounts.reduce((sum, count) => sum + count, 0),
    );
    let kind = 0;
    while (steps >= (windowCounts[kind] ?? Infinity)) steps -= windowCounts[kind++]!;
    return { kind, steps };
  }

  /** The next number below `total` in a sweep, which the shards share out. */
  private sweep(name: "window" | "pair", total: number): number {
    const { settings, shard } = this;
    const turn = (settings.seed >>> 0) + shard.index + shard.count * this.sweeps[name]++;
    return total === 0 ? 0 : ((turn % total) * STRIDE) % total;
  }
}
