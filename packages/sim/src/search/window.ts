import type { Body } from "@anyrt/core";
import type { Step } from "../run/run-queue.js";
import type { SimTask } from "../run/sim-task.js";
import { Kinds } from "./kinds.js";
import { PosStrategy } from "./priority.js";

/** A place in the code of one kind of task: after so many of its steps. */
export interface Window {
  readonly kind: number;
  readonly steps: number;
}

/**
 * Rushes one task to a window and leaves it there while all the others run. A search sweeps over
 * every window in turn, so it finds a bug that needs one such stall within as many runs as there are
 * windows, where chance alone would leave gaps.
 */
export class WindowStrategy extends PosStrategy {
  readonly kinds = new Kinds();
  private target: SimTask | undefined = undefined;
  /** Whether the other tasks run one after another, or interleaved. */
  private readonly isSerial = this.rng.bool();

  constructor(
    seed: number,
    private readonly window: Window,
  ) {
    super(seed);
  }

  spawned(task: SimTask, body: Body<unknown> | undefined): void {
    task.priority = this.rng.float();
    const kind = body && this.kinds.add(task, body);
    // Reservoir sampling: every member is as likely to stay the target.
    if (kind?.ordinal !== this.window.kind || this.rng.int(0, kind.members) > 0) return;
    const replaced = this.target;
    this.target = task;
    if (replaced) this.rerank(replaced);
  }

  override removed(step: Step): void {
    const { kind, steps } = step.task;
    if (kind) kind.longest = Math.max(kind.longest, steps + 1);
    super.removed(step);
  }

  protected override rank({ task }: Step): number {
    if (task === this.target) return (task.steps < this.window.steps ? -1 : 2) + this.rng.float();
    return this.isSerial ? task.priority : this.rng.float();
  }
}
