// The one fair queue under the mutex, the rwlock, the semaphore and the bounded channel. Permits
// move only in `take`, never at a wake-up, so a waiter that is cancelled has nothing to give back.

import type { Operation } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { ClosedError } from "../support/errors.js";

/** A count of permits, and the line for them. */
export class Permits {
  readonly queue = new WaitQueue();
  /** How many permits the waiters want in all. */
  wanted = 0;
  /** Whether anyone has ever waited for no permits at all. */
  hasEmptyRequests = false;
  isClosed = false;
  /** The permits that are free or held. */
  total: number;

  constructor(
    public free: number,
    readonly kind: string,
  ) {
    this.total = free;
  }

  /** The permits that a newcomer could take without delaying any waiter. */
  get available(): number {
    return Math.max(0, this.free - this.wanted);
  }

  give(count: number): void {
    this.free += count;
    this.queue.wake();
  }

  close(): void {
    this.isClosed = true;
    this.queue.wake();
  }
}

/** An operation that needs permits. Subclasses say how many, and what they buy. */
export abstract class Acquire<T, A> implements Operation<T, A> {
  readonly queue: WaitQueue;
  readonly isContextFree = true;

  constructor(
    readonly subject: Permits,
    readonly label: string,
  ) {
    this.queue = subject.queue;
  }

  protected abstract grant(argument: A): T;
  protected abstract refuse(argument: A): ClosedError;

  protected count(_argument: A): number {
    return 1;
  }

  get isExhausted(): boolean {
    const { subject } = this;
    return subject.free === 0 && subject.isClosed === false && subject.hasEmptyRequests === false;
  }

  isReady(argument: A): boolean {
    return this.subject.free >= this.count(argument) || this.subject.isClosed;
  }

  take(argument: A): T {
    const { subject } = this;
    if (subject.isClosed === true) throw this.refuse(argument);
    subject.free -= this.count(argument);
    return this.grant(argument);
  }

  enter(argument: A): void {
    const count = this.count(argument);
    this.subject.wanted += count;
    if (count === 0) this.subject.hasEmptyRequests = true;
  }

  leave(argument: A): void {
    const { subject } = this;
    // Requests that add up to more than 2^53 are rounded, and must not leave a remainder.
    subject.wanted = this.queue.isEmpty ? 0 : subject.wanted - this.count(argument);
  }

  /** Whether a `try` method may call `take`. If so, those who came earlier are served first. */
  makeWay(argument: A): boolean {
    if (this.subject.available < this.count(argument)) return this.subject.isClosed;
    this.queue.hurry();
    return true;
  }

  tryTake(argument: A): T | undefined {
    return this.makeWay(argument) ? this.take(argument) : undefined;
  }
}
