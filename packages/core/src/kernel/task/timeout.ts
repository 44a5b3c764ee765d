import { type ContextSnapshot, runIn } from "../../support/context.js";
import { AbortError, isAbortError, TimeoutError, withoutStack } from "../../support/errors.js";
import type { Timer } from "../timers.js";
import { Block } from "./block.js";
import type { Task } from "./task.js";

/**
 * A block that is cancelled at an instant, and abandoned if it does not then unwind. Cancelled from
 * outside, it lets shielded clean-up run first, up to that instant.
 */
export class Timeout<T> extends Block<T> implements Timer {
  instant = 0;
  sequence = 0;
  heapIndex = -1;
  /** The caller's context, in which the listeners of `rt.signal` hear of the expiry. */
  private context: ContextSnapshot | undefined = this.scheduler.contexts?.capture();
  private isOverdue = false;
  private expiry: TimeoutError | undefined = undefined;

  /** `duration` is for the error message only. */
  constructor(
    from: Task,
    private readonly limit: number,
    private readonly duration: number | undefined,
  ) {
    super(from);
    this.deadline = this.deadlineWithin(this.deadline);
    if (!this.cancellation) this.scheduler.timers.add(this, limit);
  }

  get isTimeout(): boolean {
    return true;
  }

  fire(): void {
    const run = (): void => runIn(this.context, () => this.expire());
    this.scheduler.resume({ owner: this.owner, label: "timeout", run });
  }

  override afterCancel(): void {
    this.scheduler.afterReadyWork(() => {
      if (this.isFinished || (!this.isOverdue && this.hasShield)) return;
      this.scheduler.inspector?.bodyAbandoned?.(this);
      // The body is given up on, so its reaction is not what runs now.
      this.reaction = undefined;
      this.threw(this.cancellation);
    });
  }

  override afterShield(): void {
    if (!this.isFinished) this.afterCancel();
  }

  protected override finish(): void {
    this.context = undefined;
    this.scheduler.timers.remove(this);
    super.finish();
  }

  private get hasShield(): boolean {
    let link = this.next!;
    while (link !== this.end && !link.isShielding) link = link.next!;
    return link !== this.end;
  }

  protected override deadlineWithin(outer: number): number {
    return Math.min(outer, this.limit);
  }

  protected override returned(value: T): void {
    if (!this.isFinished) super.returned(value);
  }

  protected override threw(error: unknown): void {
    const isCancellation = isAbortError(error);
    if (!this.isFinished) super.threw(isCancellation ? (this.expiry ?? error) : error);
    else if (!isCancellation) this.scheduler.report(error);
  }

  private expire(): void {
    if (this.isFinished) return;
    this.isOverdue = true;
    if (this.cancellation) return this.afterCancel();
    const { duration } = this;
    const message = duration === undefined ? undefined : `Timed out after ${duration} ms`;
    const expiry = withoutStack(() => new TimeoutError(message));
    this.expiry = expiry;
    this.cancelWith(
      withoutStack(() => new AbortError(expiry)),
      false,
    );
  }
}
