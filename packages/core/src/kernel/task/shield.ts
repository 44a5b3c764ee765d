import type { AbortError } from "../../support/errors.js";
import { Block } from "./block.js";
import type { Link } from "./link.js";
import type { Task } from "./task.js";

/** A block that cancellation from outside does not enter. */
export class Shield<T> extends Block<T> {
  constructor(from: Task) {
    super(from);
    this.cancellation = this.scheduler.shutdown;
    this.deadline = Infinity;
    // Whoever has stopped a background task is likely to wait for its clean-up.
    if (from.isCancelled) this.isBackground = false;
  }

  override get isShielding(): boolean {
    return this.cancellation === undefined;
  }

  override mark(error: AbortError, pierceShields: boolean): Link {
    return pierceShields ? super.mark(error, true) : this.end;
  }

  protected override deadlineWithin(): number {
    return Infinity;
  }

  protected override returned(value: T): void {
    // Whatever the body leaves running now belongs to an ancestor, and shares its fate.
    const outer = this.parent.live.cancellation;
    if (outer && !this.cancellation) this.cancelWith(outer, false);
    super.returned(value);
  }

  protected override finish(): void {
    super.finish();
    for (let task = this.parent; task.cancellation && task.parent !== task; task = task.parent)
      task.afterShield();
  }
}
