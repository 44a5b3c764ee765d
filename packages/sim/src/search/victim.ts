import type { Body } from "@anyrt/core";
import type { Step } from "../run/run-queue.js";
import type { SimTask } from "../run/sim-task.js";
import { RandomStrategy } from "./strategy.js";

/**
 * Singles out one task, and lets it either run straight on or stall while its rivals run. Tasks with
 * the same code and name (digits aside) are one kind, and each kind is as likely to give the victim:
 * a lone reader is picked as often as all of a hundred writers together.
 */
export class VictimStrategy extends RandomStrategy {
  private readonly kinds = new Map<string, { readonly rank: number; members: number }>();
  private bestRank = Infinity;
  private victim: SimTask | undefined = undefined;
  private picks = 0;
  /** The victim waits until this many picks have been made. */
  private stalledUntil = 0;
  /** The victim's count of steps when it was last decided whether to stall it. */
  private decidedAt = -1;
  private readonly stallChance: number;
  /** How likely a rival is to carry on, rather than give way to a random one. */
  private readonly stickiness: number;

  /** `length` is how many picks a run is expected to have. */
  constructor(
    seed: number,
    private readonly length: number,
  ) {
    super(seed);
    this.stallChance = this.rng.bool() ? 0.5 : 1 / this.anyMagnitude();
    this.stickiness = this.rng.pick([0, 0, 0.9, 1]);
  }

  spawned(task: SimTask, body: Body<unknown> | undefined): void {
    if (body === undefined) return;
    const name = `${String(task.info.name).replace(/\d+/g, "")} ${String(body).length}`;
    let kind = this.kinds.get(name);
    if (kind === undefined) this.kinds.set(name, (kind = { rank: this.rng.float(), members: 0 }));
    kind.members++;
    // Reservoir sampling: every member of the best kind so far is as likely to stay the victim.
    if (kind.rank > this.bestRank || this.rng.int(0, kind.members) > 0) return;
    this.bestRank = kind.rank;
    this.victim = task;
    this.decidedAt = -1;
  }

  override pick(steps: readonly Step[], preferred: Step, previous: SimTask | undefined): Step {
    const { victim, rng } = this;
    const pick = this.picks++;
    if (victim && victim.ready.length > 0) {
      if (this.decidedAt !== victim.steps) {
        this.decidedAt = victim.steps;
        const stalls = rng.bool(victim.steps === 0 ? 0.5 : this.stallChance);
        this.stalledUntil = stalls ? pick + this.stallLength() : 0;
      }
      const hasRivals = victim.ready.length < steps.length;
      if (pick >= this.stalledUntil || !hasRivals) return rng.pick(victim.ready);
    }
    const carriesOn = preferred.task === previous && previous !== victim;
    if (carriesOn && rng.bool(this.stickiness)) return preferred;
    for (;;) {
      const step = rng.pick(steps);
      if (step.task !== victim) return step;
    }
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
