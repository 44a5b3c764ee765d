import type { Body } from "@anyrt/core";
import type { Step } from "../world/run-queue.js";
import type { SimTask } from "../world/sim-task.js";
import { Kinds } from "./kinds.js";
import type { Recipe } from "./recipe.js";
import { expectedPicks, RandomStrategy } from "./strategy.js";

/**
 * Singles out one task, and at each step lets it either run straight on or stall while its rivals
 * run. Each kind of task is as likely to give the victim.
 */
export class VictimStrategy extends RandomStrategy {
  private readonly kinds = new Kinds();
  private victim: SimTask | undefined = undefined;
  private main: { task: SimTask; body: Body<unknown> } | undefined = undefined;
  private picks = 0;
  /** The victim waits until this many picks have been made. */
  private stalledUntil = 0;
  /** The victim's count of steps when it was last decided whether to stall it. */
  private decidedAt = -1;
  private lagging: { step: Step; until: number } | undefined = undefined;
  private readonly stallChance: number;
  /** How likely a rival is to carry on, rather than give way to a random one. */
  private readonly stickiness: number;
  private readonly length: number;

  constructor(seed: number, recipe: Recipe) {
    super(seed, recipe);
    this.length = expectedPicks(recipe);
    this.stallChance = this.rng.pick([0, 0.5, 1 / this.anyMagnitude()]);
    this.stickiness = this.rng.pick([0, 0, 0.9, 1]);
  }

  spawned(task: SimTask, body: Body<unknown> | undefined): void {
    if (body === undefined) return;
    // The body often only spawns and joins, so it is a candidate only once it does more.
    if (this.main === undefined) this.main = { task, body };
    else this.consider(task, body);
  }

  added({ task }: Step): void {
    if (task === this.main?.task && task.steps > 0 && !task.kind)
      this.consider(task, this.main.body);
  }

  private consider(task: SimTask, body: Body<unknown>): void {
    const kind = this.kinds.add(task, body);
    // Reservoir sampling, over the kinds and then over the members of the victim's.
    const isNew = kind.members === 1;
    if (!isNew && kind !== this.victim?.kind) return;
    if (this.rng.int(0, isNew ? kind.ordinal + 1 : kind.members) > 0) return;
    this.victim = task;
    this.decidedAt = -1;
  }

  override pick(steps: readonly Step[], preferred: Step, previous: SimTask | undefined): Step {
    const { victim, rng } = this;
    const pick = this.picks++;
    if (victim && victim.ready.length > 0) {
      if (this.decidedAt !== victim.steps) {
        const stalls = rng.bool(
          this.decidedAt < 0 ? Math.max(0.5, 1 - this.stallChance) : this.stallChance,
        );
        this.decidedAt = victim.steps;
        this.stalledUntil = stalls ? pick + this.stallLength() : 0;
      }
      const hasRivals = victim.ready.length < steps.length;
      if (pick >= this.stalledUntil || !hasRivals) return this.pickAmongOwn(victim.ready);
    }
    const carriesOn = preferred.task === previous && previous !== victim;
    if (carriesOn && rng.bool(this.stickiness)) return preferred;
    for (;;) {
      const step = rng.pick(steps);
      if (step.task !== victim) return step;
    }
  }

  /** A task with several waits at once, as under `Promise.all`, is its own rival. */
  private pickAmongOwn(ready: readonly Step[]): Step {
    if (ready.length === 1) return ready[0]!;
    if (!this.lagging || !ready.includes(this.lagging.step)) {
      this.lagging = { step: this.rng.pick(ready), until: this.picks + this.stallLength() };
    }
    const { step, until } = this.lagging;
    return this.picks >= until ? step : this.rng.pick(ready.filter((other) => other !== step));
  }

  private stallLength(): number {
    const style = this.rng.int(0, 3);
    if (style === 0) return Infinity;
    return style === 1 ? this.rng.int(1, this.length + 1) : this.anyMagnitude();
  }

  /** A number from 1 to about `length`, with each power of two as likely. */
  private anyMagnitude(): number {
    const least = 1 << this.rng.int(0, 32 - Math.clz32(this.length));
    return this.rng.int(least, 2 * least);
  }
}
