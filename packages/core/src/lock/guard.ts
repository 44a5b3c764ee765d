import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { printAs } from "../support/print.js";
import type { Permits } from "./permits.js";

const RELEASED = -1;

/** Holds a lock or permits until it is released. Disposing releases it. */
export interface Guard extends Disposable {
  /** Whether the guard has let go. */
  readonly isReleased: boolean;
  /** Lets the next waiter in. Releasing twice is harmless. */
  release(): void;
}

/** Holds a lock, with the right to read its value. */
export interface ReadGuard<T> extends Guard {
  /** The protected value. */
  readonly value: T;
}

/** Holds a lock alone, with the right to replace its value. */
export interface WriteGuard<T> extends Guard {
  /** The protected value. Setting it after `release` throws `ClosedError`. */
  value: T;
}

/** Holds permits of a semaphore. */
export interface SemaphoreGuard extends Guard {
  /** Lets go without giving the permits back, so the semaphore has fewer from now on. */
  forget(): void;
}

/** Where a lock keeps the value that it protects. */
export interface Cell<T> {
  value: T;
}

/** What a guard gives access to. */
export interface Access<T> {
  readonly subject: Permits;
  readonly cell: Cell<T>;
  readonly canWrite: boolean;
}

/** Every kind of guard. One flat class is much quicker to construct than a hierarchy. */
export class LockGuard<T> implements WriteGuard<T>, SemaphoreGuard {
  static {
    printAs(this, ["isReleased", "value"]);
  }

  /** Resolving a promise looks for this, and would otherwise search the whole prototype chain. */
  // oxlint-disable-next-line unicorn/no-thenable
  readonly then = undefined;

  constructor(
    private readonly access: Access<T>,
    /** How many permits to give back, or `RELEASED`. */
    private count: number,
  ) {}

  get isReleased(): boolean {
    return this.count === RELEASED;
  }

  get value(): T {
    return this.access.cell.value;
  }

  set value(value: T) {
    if (!this.access.canWrite)
      throw new TypeError("Only the guard of a mutex or a writer can set the value");
    if (this.isReleased) throw new ClosedError("The guard was released", value);
    this.access.cell.value = value;
  }

  release(): void {
    const { count } = this;
    if (count === RELEASED) return;
    this.count = RELEASED;
    const { subject: permits } = this.access;
    permits.queue.inspector?.guardReleased(this);
    permits.give(count);
  }

  forget(): void {
    if (this.isReleased) return;
    this.access.subject.total -= this.count;
    this.count = 0;
    this.release();
  }

  [dispose](): void {
    this.release();
  }
}
