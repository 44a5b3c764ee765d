// A depth-first walk over the tree of decisions. Each run follows the path of the one before up to
// its last decision with an untried option, takes that option, and goes on by the defaults.

import type { Settings, Shard } from "../options.js";
import type { Step } from "../world/run-queue.js";
import type { Outcome, Problem, RunPlan } from "../run/outcome.js";
import type { SimTask } from "../world/sim-task.js";
import type { Search } from "./search.js";
import type { Choice, Strategy } from "./strategy.js";

/** Of a delay with more sizes, only the shortest, the longest and those that tie are tried. */
const MAX_DELAY_OPTIONS = 10_000;

function firstOptions(count: number): number[] {
  return Array.from({ length: count }, (_, option) => option);
}

interface Branch {
  /** How many options the decision had, to notice a body that is not deterministic. */
  readonly width: number;
  /** The options that are left for this shard. The first is the one being tried. */
  readonly options: number[];
  /** How the subtree under each option is still shared. */
  readonly shards: readonly Shard[];
}

/** Deals a decision's options to shards. With too few options, several shards share one. */
function deal(options: number[], shards: readonly Shard[]): Omit<Branch, "width"> {
  const [shard, ...inner] = shards;
  if (shard === undefined) return { options, shards };
  const { index, count } = shard;
  if (options.length >= count) {
    return deal(
      options.filter((_, position) => position % count === index),
      inner,
    );
  }
  const position = index % options.length;
  const sharing = {
    index: Math.floor(index / options.length),
    count: Math.ceil((count - position) / options.length),
  };
  return { options: [options[position]!], shards: [sharing, ...inner] };
}

/** Tries every schedule for one seed, or every one with few enough preemptions. */
export class ExhaustiveSearch implements Search, Strategy {
  runs = 0;
  private readonly path: Branch[] = [];
  private depth = 0;
  private preemptions = 0;
  private isOver = false;
  private hasGaps = false;
  private hasStrayed = false;

  constructor(private readonly settings: Settings) {}

  get isExhausted(): boolean {
    return this.isOver && !this.hasGaps;
  }

  next(): RunPlan | undefined {
    const { runs, seed, shards } = this.settings;
    const share = shards.reduce((all, { index, count }) => Math.ceil((all - index) / count), runs);
    if (this.isOver || this.runs >= share) return undefined;
    this.depth = 0;
    this.preemptions = 0;
    return { seed, strategy: this };
  }

  learn({ hasOverruled }: Outcome<unknown>): Problem | undefined {
    const { path } = this;
    this.hasGaps ||= hasOverruled;
    // A schedule that several shards arrive at belongs to the first of them.
    if (this.shards.every(({ index }) => index === 0)) this.runs++;
    if (this.hasStrayed || this.depth < path.length) {
      return {
        kind: "nondeterminism",
        summary: "the same decisions led to different steps, so the search cannot be complete",
        details: ["Run with checkDeterminism: true to see the first step that differs."],
      };
    }
    while (path.at(-1)?.options.length === 1) path.pop();
    path.at(-1)?.options.shift();
    this.isOver = path.length === 0;
    return undefined;
  }

  pick(steps: readonly Step[], preferred: Step, previous: SimTask | undefined): Step {
    const canCarryOn = preferred.task === previous;
    const mayPreempt = !canCarryOn || this.preemptions < this.settings.preemptionBound;
    const index = this.decide(steps.length, () => {
      const others = (mayPreempt ? steps : preferred.task.ready).filter((s) => s !== preferred);
      return [preferred, ...others].map((step) => step.index);
    });
    const step = steps[index] ?? preferred;
    if (canCarryOn && step.task !== previous) this.preemptions++;
    return step;
  }

  draw({ count, ties }: Choice): number {
    const listOptions = (): number[] => {
      if (ties === undefined) return firstOptions(count);
      this.hasGaps ||= count > MAX_DELAY_OPTIONS;
      const telling = [0, count - 1, ...ties()];
      return [...new Set([...telling, ...firstOptions(Math.min(count, MAX_DELAY_OPTIONS))])];
    };
    return this.decide(count, listOptions) % count;
  }

  private get shards(): readonly Shard[] {
    return this.path.at(-1)?.shards ?? this.settings.shards;
  }

  private decide(width: number, listOptions: () => number[]): number {
    const { path } = this;
    if (this.depth === path.length) path.push({ width, ...deal(listOptions(), this.shards) });
    const branch = path[this.depth++]!;
    this.hasStrayed ||= branch.width !== width;
    return branch.options[0]!;
  }
}
