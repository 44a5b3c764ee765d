import { Ring } from "../collections/ring.js";
import type { Source } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import { ClosedError } from "../support/errors.js";

/** Turns events into a source: items in order, and then an end or a failure. */
export class Inbox<T> implements Source<T> {
  /** Where receivers wait. */
  readonly queue = new WaitQueue();
  /** What has arrived and is not yet taken. */
  readonly items = new Ring<T>();
  #ending: { readonly error: unknown } | "end" | undefined;

  /** `label` names the waiting method. */
  constructor(readonly label: string) {}

  /** Whether nothing more will arrive. */
  get hasEnded(): boolean {
    return this.#ending !== undefined;
  }

  /** Whether it has ended without a failure, and is drained. */
  get isClosed(): boolean {
    return this.#ending === "end" && this.items.length === 0;
  }

  /** Whether there is an item, an end or a failure. */
  isReady(): boolean {
    return this.items.length > 0 || this.hasEnded;
  }

  /** The next item. With none left it throws the failure, or `ClosedError`. */
  take(): T {
    if (this.items.length > 0) return this.items.shift();
    throw typeof this.#ending === "object" ? this.#ending.error : new ClosedError();
  }

  /** Adds an item, unless it has ended. */
  push(item: T): void {
    if (this.hasEnded) return;
    this.items.push(item);
    this.queue.wake();
  }

  /** Ends it after the items that are there. Only the first end or failure counts. */
  end(): void {
    this.#ending ??= "end";
    this.queue.wake();
  }

  /** Like `end`, but receivers then get `error`. */
  fail(error: unknown): void {
    this.#ending ??= { error };
    this.queue.wake();
  }

  /** Ends it now, and returns the items that were never taken. */
  discard(): T[] {
    const items = this.items.toArray();
    this.items.clear();
    this.#ending = "end";
    this.queue.wake();
    return items;
  }
}
