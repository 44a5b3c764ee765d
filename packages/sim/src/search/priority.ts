// Strategies that always run the ready step with the best (lowest) rank.

import { TimerHeap } from "@anyrt/core/kit";
import type { Step } from "../world/run-queue.js";
import type { Recipe } from "./recipe.js";
import { type Strand, Strands } from "./strands.js";
import { expectedPicks, RandomStrategy } from "./strategy.js";

/**
 * Ranks each step afresh when it becomes ready, after partial order sampling (Yuan, Yang and Gu,
 * CAV 2018). A step with a poor rank stays behind, so one task's step is as likely to land anywhere
 * among a crowd's.
 */
export class PosStrategy extends RandomStrategy {
  protected readonly ranked = new TimerHeap<Step>();

  added(step: Step): void {
    this.enter(step, this.rng.float());
  }

  removed(step: Step): void {
    this.ranked.remove(step);
  }

  override pick(): Step {
    return this.ranked.first!;
  }

  protected enter(step: Step, rank: number): void {
    step.instant = rank;
    this.ranked.add(step);
  }
}

/** How strands of equal standing run: in turn as on a host, interleaved, or one after another. */
export const MANNERS = ["in turn", "random", "serial"] as const;
/** One of `MANNERS`. */
export type Manner = (typeof MANNERS)[number];

/** Ranks each step by the strand that it belongs to. */
export abstract class StrandStrategy extends PosStrategy {
  private readonly strands = new Strands();

  override added(step: Step): void {
    const strand = this.strands.add(step);
    step.strand = strand;
    if (strand.priority < 0) strand.priority = this.rng.float();
    this.enter(step, this.rank(step, strand));
  }

  override removed(step: Step): void {
    this.strands.remove(step, step.strand!);
    super.removed(step);
  }

  protected abstract rank(step: Step, strand: Strand): number;

  /** A rank from 0 to 1. */
  protected amongEquals(manner: Manner, { readyAt }: Step, { priority }: Strand): number {
    if (manner === "serial") return priority;
    return manner === "random" ? this.rng.float() : readyAt / (readyAt + 1);
  }
}

/** How many changes of priority a run makes; one is drawn. Most bugs need one or two. */
const CHANGES = [0, 1, 1, 1, 1, 2, 2, 2, 3, 4];

/**
 * PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010): ranks whole strands, and at a
 * few random points sends the leading one to the back.
 */
export class PctStrategy extends StrandStrategy {
  private readonly changePoints = new Set<number>();
  private picks = 0;

  constructor(seed: number, recipe: Recipe) {
    super(seed, recipe);
    for (let left = this.rng.pick(CHANGES); left > 0; left--) {
      this.changePoints.add(this.rng.int(0, expectedPicks(recipe)));
    }
  }

  override pick(): Step {
    if (this.changePoints.has(this.picks++)) {
      const step = this.ranked.first!;
      const strand = step.strand!;
      strand.priority = 1 + this.rng.float();
      this.ranked.remove(step);
      this.enter(step, strand.priority);
    }
    return this.ranked.first!;
  }

  protected rank(_step: Step, { priority }: Strand): number {
    return priority;
  }
}
