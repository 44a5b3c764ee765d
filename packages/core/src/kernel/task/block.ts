import type { Body } from "../../runtime.js";
import { nameAwaiters, TracedRejection, wantsAwaiters } from "../../support/stack.js";
import { mayRejectLate } from "../old-rules.js";
import { Rejection } from "../wait/rejection.js";
import { type Group, type Reaction, Task } from "./task.js";

/** A body that runs as part of its caller's task: a timeout, a scope or a shield. */
export class Block<T> extends Task {
  /** Resolves the promise, or given a `Rejection` rejects it. */
  declare private settle: (outcome: unknown) => void;
  /** False inside `begin`, where the caller is still on the stack. */
  private hasBegun = false;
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
    this.hasBegun = true;
    return promise;
  }

  private postpone(body: Body<T>): void {
    const run = this.scheduler.carry(() => this.run(body));
    this.scheduler.postpone({ owner: this.owner, label: "start", run: () => void run(undefined) });
  }

  private run(body: Body<T>): void {
    if (this.isFinished) return;
    if (this.cancellation) this.threw(this.cancellation);
    else this.runBody(this.scheduler.inspector?.wrapBody?.(this, body) ?? body);
  }

  protected override returned(value: T): void {
    const { reaction } = this;
    this.finish();
    this.settle(value);
    this.outerGroup.remove(false, reaction);
  }

  protected override threw(error: unknown): void {
    const { reaction } = this;
    this.cancel(error);
    this.finish();
    this.settle(this.rejectionWith(error, reaction));
    this.outerGroup.remove(false, reaction);
  }

  /** Names the awaiting functions in the stack of `error`, without delay if a reaction is running. */
  private rejectionWith(error: unknown, reaction: Reaction): Rejection | TracedRejection {
    if (!this.hasBegun || !wantsAwaiters(error)) return new Rejection(error);
    if (reaction === undefined)
      return mayRejectLate(this) ? new TracedRejection(error) : new Rejection(error);
    // This comes too late to have an effect, but shows V8 the way.
    void reaction.then(this.settle);
    nameAwaiters(error);
    return new Rejection(error);
  }
}
