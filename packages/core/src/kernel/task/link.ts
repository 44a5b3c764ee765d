// The task tree is one circular list. A task is two links, itself and its end, and whatever lies
// between them (tasks and signals) belongs to it. Cancelling walks that stretch without
// recursion. A task that returns removes its two links, and so passes the rest to its ancestor.

import type { AbortError } from "../../support/errors.js";

/** A member of the task tree. */
export abstract class Link {
  // Set by subclasses through `linkBefore`, so that a link outside the tree retains nothing.
  declare previous: Link | undefined;
  declare next: Link | undefined;

  /** Whether this is a shield that still holds. */
  get isShielding(): boolean {
    return false;
  }

  linkBefore(next: Link): void {
    const previous = next.previous!;
    this.previous = previous;
    this.next = next;
    previous.next = this;
    next.previous = this;
  }

  unlink(): void {
    const { previous, next } = this;
    if (next === undefined) return;
    previous!.next = next;
    next.previous = previous;
    this.previous = undefined;
    this.next = undefined;
  }

  /** First pass of a cancellation. Runs no outside code, and returns the last link it covers. */
  mark(_error: AbortError, _pierceShields: boolean): Link {
    return this;
  }

  /** Called when the scope around it is about to end, for failures that nobody has taken. */
  beforeScopeEnds(_report: (error: unknown) => void): void {}

  /** Second pass of a cancellation, once every task in it is marked. */
  onCancel(_error: AbortError): void {}
}
