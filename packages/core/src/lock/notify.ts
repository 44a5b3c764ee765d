// `notifyOne` leaves a signal for the first waiter to take. `notifyAll` starts a new round, which
// frees every waiter that came in an earlier one.

import { type Source, wait } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime } from "../runtime.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { printAs } from "../support/print.js";

class Signals {
  readonly queue = new WaitQueue();
  round = 0;
  /** The waiters of this round. */
  waiterCount = 0;
  /** At most one for each of them, and one for the next to come. */
  count = 0;
  isClosed = false;
}

/** One wait for a notification. */
class Notified implements Source<void> {
  readonly label = "notify.notified";
  readonly isContextFree = true;
  readonly queue: WaitQueue;
  private round: number | undefined = undefined;

  constructor(private readonly signals: Signals) {
    this.queue = signals.queue;
  }

  get isClosed(): boolean {
    return this.signals.isClosed && !this.#isFreed && this.signals.count === 0;
  }

  get #isFreed(): boolean {
    return this.round !== undefined && this.round < this.signals.round;
  }

  isReady(): boolean {
    return this.#isFreed || this.signals.count > 0 || this.signals.isClosed;
  }

  take(): void {
    if (this.isClosed) throw new ClosedError("The notifier is closed");
    if (!this.#isFreed) this.signals.count--;
  }

  enter(): void {
    this.round = this.signals.round;
    this.signals.waiterCount++;
  }

  leave(): void {
    const { signals } = this;
    if (!this.#isFreed) signals.count = Math.min(signals.count, signals.waiterCount--);
    this.round = undefined;
  }
}

/** Wakes tasks without sending them a value. */
export class Notify implements Disposable {
  static {
    printAs(this, [], (notify) => ({ waiting: notify.#signals.waiterCount }));
  }

  readonly #signals = new Signals();

  /** Lets `select` wait for a notification. */
  get source(): Source<void> {
    return new Notified(this.#signals);
  }

  /** Waits for a notification. Cancelling passes a `notifyOne` on to the next waiter. */
  notified(rt: AsyncRuntime): Promise<void> {
    return wait(rt, this.source);
  }

  /** Wakes the first waiter. With none, one notification is kept for the next. */
  notifyOne(): void {
    const signals = this.#open();
    signals.count = Math.min(signals.count, signals.waiterCount) + 1;
    signals.queue.wake();
  }

  /** Wakes every present waiter, and keeps nothing for later ones. */
  notifyAll(): void {
    const signals = this.#open();
    signals.count = Math.max(0, signals.count - signals.waiterCount);
    signals.waiterCount = 0;
    signals.round++;
    signals.queue.wake();
  }

  /** Makes present and future waits reject with `ClosedError`. */
  [dispose](): void {
    this.#signals.isClosed = true;
    this.#signals.queue.wake();
  }

  #open(): Signals {
    if (this.#signals.isClosed) throw new ClosedError("The notifier is closed");
    return this.#signals;
  }
}

/**
 * Makes a notifier.
 *
 * @example
 * ```ts
 * import { notify } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const doorbell = notify();
 * rt.spawn(() => doorbell.notifyOne());
 * await doorbell.notified(rt);
 * console.log("woken"); // prints woken
 * ```
 */
export function notify(): Notify {
  return new Notify();
}
