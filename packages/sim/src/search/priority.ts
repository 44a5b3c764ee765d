// Two strategies that always run the ready step with the best (lowest) rank.

import { TimerHeap } from "@anyrt/core/kit";
import type { Step } from "../world/run-queue.js";
import type { SimTask } from "../world/sim-task.js";
import { RandomStrategy } from "./strategy.js";

/**
 * Ranks each step afresh when it becomes ready, after partial order sampling (Yuan, Yang and Gu,
 * CAV 2018). A step with a poor rank stays behind, so one task's step is as likely to land anywhere
 * among a crowd's.
 */
export class PosStrategy extends RandomStrategy {
  protected readonly ranked = new TimerHeap<Step>();

  added(step: Step): void {
    step.instant = this.rank(step);
    this.ranked.add(step);
  }

  removed(step: Step): void {
    this.ranked.remove(step);
  }

  override pick(): Step {
    return this.ranked.first!;
  }

  /** Ranks the ready steps of `task` again. */
  protected rerank(task: SimTask): void {
    for (const step of task.ready) {
      this.ranked.remove(step);
      this.added(step);
    }
  }

  protected rank(_step: Step): number {
    return this.rng.float();
  }
}

/** Task ranks are whole numbers below this, which leaves the fraction to order a task's own steps. */
const RANKS = 2 ** 30;
/** How many changes of priority a run makes; one is drawn. Most bugs need one or two. */
const CHANGES = [0, 1, 1, 1, 1, 2, 2, 2, 3, 4];

/**
 * PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010): ranks whole tasks, and at a few
 * random points sends the leading one to the back.
 */
export class PctStrategy extends PosStrategy {
  private readonly changePoints: Set<number>;
  private picks = 0;

  /** `length` is how many picks a run is expected to have. */
  constructor(seed: number, length: number) {
    super(seed);
    const changes = this.rng.pick(CHANGES);
    this.changePoints = new Set(Array.from({ length: changes }, () => this.rng.int(0, length)));
  }

  spawned(task: SimTask): void {
    task.priority = this.rng.int(0, RANKS);
  }

  override pick(): Step {
    if (this.changePoints.has(this.picks++)) {
      const { task } = this.ranked.first!;
      task.priority = RANKS + this.rng.int(0, RANKS);
      this.rerank(task);
    }
    return this.ranked.first!;
  }

  protected override rank({ task }: Step): number {
    return task.priority + this.rng.float();
  }
}
