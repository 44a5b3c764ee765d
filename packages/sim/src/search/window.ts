import type { Body } from "@anyrt/core";
import type { Step } from "../world/run-queue.js";
import type { SimTask } from "../world/sim-task.js";
import { Kinds } from "./kinds.js";
import { PosStrategy } from "./priority.js";

/** A place in the code of one kind of task: after so many of its steps. */
export interface Window {
  readonly kind: number;
  readonly steps: number;
}

/**
 * Rushes a task to a window and leaves it there while the others run. With two windows a second task
 * is then rushed to its own, and left there while the first goes on. With the same window twice,
 * every task of that kind is gathered in it.
 */
export class WindowStrategy extends PosStrategy {
  readonly kinds = new Kinds();
  private readonly targets: Array<SimTask | undefined> = [];
  private readonly isGathering: boolean;
  /** How tasks of equal standing run: one after another, interleaved, or in turn as on a host. */
  private readonly manner: "serial" | "random" | "in turn";
  /** The ranks of the targets after their windows. The other tasks' are from 0 to 1. */
  private readonly laterRanks: readonly number[];

  constructor(
    seed: number,
    private readonly windows: readonly Window[],
  ) {
    super(seed);
    const [first, second] = windows;
    this.isGathering = first!.kind === second?.kind && first!.steps === second.steps;
    this.manner = this.rng.pick(
      this.isGathering
        ? ["random", "in turn"]
        : ["serial", "serial", "random", "random", "in turn"],
    );
    this.laterRanks = second && this.rng.bool() ? [-1, 2] : [1, 2];
  }

  spawned(task: SimTask, body: Body<unknown> | undefined): void {
    task.priority = this.rng.float();
    if (body === undefined) return;
    const { ordinal, members } = this.kinds.add(task, body);
    const places = this.windows.flatMap(({ kind }, place) => (kind === ordinal ? place : []));
    // Reservoir sampling: every member is as likely to stay a target.
    const place = places[members <= places.length ? members - 1 : this.rng.int(0, members)];
    if (place === undefined) return;
    const replaced = this.targets[place];
    this.targets[place] = task;
    if (replaced) this.rerank(replaced);
  }

  override removed(step: Step): void {
    const { kind, steps } = step.task;
    if (kind) kind.longest = Math.max(kind.longest, steps + 1);
    super.removed(step);
  }

  protected override rank(step: Step): number {
    const { task } = step;
    const isGathered = this.isGathering && task.kind?.ordinal === this.windows[0]!.kind;
    const place = isGathered ? 0 : this.targets.indexOf(task);
    if (place < 0) return this.amongEquals(step);
    const isEarly = task.steps < this.windows[place]!.steps;
    return (
      (isEarly ? place - 3 : this.laterRanks[place]!) +
      (isGathered ? this.amongEquals(step) : this.rng.float())
    );
  }

  /** A rank from 0 to 1. */
  private amongEquals({ task, readyAt }: Step): number {
    if (this.manner === "serial") return task.priority;
    return this.manner === "random" ? this.rng.float() : readyAt / (readyAt + 1);
  }
}
