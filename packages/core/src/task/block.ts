import type { Body } from "../runtime.js";
import { Rejection } from "../wait/rejection.js";
import { type Group, Task } from "./task.js";

/** A body that runs as part of its caller's task: a timeout, a scope or a shield. */
export class Block<T> extends Task {
  /** Resolves the promise, or given a `Rejection` rejects it. */
  declare private settle: (outcome: unknown) => void;
  /** The group that waits for this block. */
  declare protected readonly outerGroup: Group;

  constructor(from: Task) {
    super(from);
    this.outerGroup = this.group;
  }

  /** Runs `body` inside this call, unless the host is due a turn first. */
  begin(body: Body<T>): Promise<T> {
    const promise = new Promise<T>((resolve) => {
      this.settle = resolve as (outcome: unknown) => void;
    });
    if (this.scheduler.spend(this.owner)) this.run(body);
    else this.postpone(body);
    return promise;
  }

  private postpone(body: Body<T>): void {
    const run = this.scheduler.carry(() => this.run(body));
    this.scheduler.postpone({ owner: this.owner, label: "start", run: () => void run(undefined) });
  }

  private run(body: Body<T>): void {
    if (this.isFinished) return;
    if (this.cancellation) this.threw(this.cancellation);
    else this.runBody(body);
  }

  protected override returned(value: T): void {
    this.finish();
    this.settle(value);
    this.outerGroup.remove(false);
  }

  protected override threw(error: unknown): void {
    this.cancel(error);
    this.finish();
    this.settle(new Rejection(error));
    this.outerGroup.remove(false);
  }
}
