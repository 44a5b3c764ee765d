// One ring for all receivers, each with a position in it. A value stays until every receiver that
// was there for it has read it, or until it is the oldest in a full ring. Sending never waits.

import { Ring } from "../collections/ring.js";
import type { Source } from "../kernel/wait/operation.js";
import type { WaitQueue } from "../kernel/wait/wait-queue.js";
import { checkCount } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError, LaggedError } from "../support/errors.js";
import { receiverClosed } from "./handle.js";
import { ReceivingEnd } from "./receiving-end.js";
import { checkSentAtOnce, type Sendable } from "./sendable.js";
import { SubscribedChannel } from "./subscribed-channel.js";
import { SharedSendingEnd, WeakSendingEnd } from "./weak-sender.js";

class BroadcastChannel<T> extends SubscribedChannel {
  readonly kept = new Ring<{ readonly value: T; unread: number }>();
  /** The position of the next value to be sent. */
  tail = 0;

  constructor(private readonly capacity: number) {
    super();
  }

  /** The position of the oldest value kept. */
  get head(): number {
    return this.tail - this.kept.length;
  }

  publish(value: T): void {
    if (this.kept.length === this.capacity) this.kept.shift();
    this.kept.push({ value, unread: this.receiverCount });
    this.tail++;
    this.queue.wake();
  }

  read(position: number): T {
    const slot = this.kept.at(position - this.head);
    // Receivers read in order, so a value that all have read is the oldest.
    if (--slot.unread === 0) this.kept.shift();
    return slot.value;
  }
}

/** One receiver's position. It is also the operation of receiving. */
class Cursor<T> implements Source<T> {
  readonly label = "broadcast.recv";
  readonly isContextFree = true;
  readonly queue: WaitQueue;
  #position: number;
  /** After `close`: what was missed and what was unread, taken out of the shared ring. */
  leftover: { skipped: number; readonly values: Ring<T> } | undefined = undefined;

  constructor(private readonly channel: BroadcastChannel<T>) {
    this.queue = channel.queue;
    this.#position = channel.tail;
    channel.receiverCount++;
  }

  get length(): number {
    return this.leftover?.values.length ?? this.channel.tail - this.#position - this.skipped;
  }

  get isClosed(): boolean {
    return this.length === 0 && this.isReady();
  }

  private get skipped(): number {
    return this.leftover?.skipped ?? Math.max(0, this.channel.head - this.#position);
  }

  isReady(): boolean {
    return this.length > 0 || this.channel.strongCount === 0 || this.leftover !== undefined;
  }

  take(): T {
    const { leftover, skipped } = this;
    if (this.length === 0) throw new ClosedError();
    if (skipped > 0) {
      this.#position += skipped;
      if (leftover) leftover.skipped = 0;
      throw new LaggedError(skipped);
    }
    return leftover ? leftover.values.shift() : this.channel.read(this.#position++);
  }

  close(): void {
    if (this.leftover) return;
    const { channel, skipped } = this;
    const values = new Ring<T>();
    for (let at = this.#position + skipped; at < channel.tail; at++) values.push(channel.read(at));
    this.leftover = { skipped, values };
    channel.removeReceiver();
  }
}

/** Remembers a broadcast channel without keeping it open. */
export type WeakBroadcastSender<T> = WeakSendingEnd<BroadcastSender<T>>;

/** Sends every value to every receiver. */
export class BroadcastSender<T> extends SharedSendingEnd<BroadcastChannel<T>> {
  /** How many values are kept because some receiver has not read them. */
  get length(): number {
    return this.channel.kept.length;
  }

  /** How many receivers are open. */
  get receiverCount(): number {
    return this.channel.receiverCount;
  }

  /** Sends, and returns the number of receivers. With none the value is dropped. */
  send(value: Sendable<T>): number {
    const channel = this.open(value);
    const checked = checkSentAtOnce(value, arguments.length);
    const { receiverCount } = channel;
    if (receiverCount > 0) channel.publish(checked);
    return receiverCount;
  }

  /** A new receiver of the values sent from now on. */
  subscribe(): BroadcastReceiver<T> {
    return new BroadcastReceiver(this.open());
  }

  /** Another sender, to be closed separately. */
  clone(): BroadcastSender<T> {
    return new BroadcastSender(this.open());
  }

  /** A sender that does not keep the channel open. */
  downgrade(): WeakBroadcastSender<T> {
    const channel = this.open();
    return new WeakSendingEnd(channel, () => new BroadcastSender(channel));
  }
}

/** Receives every value. One that falls behind gets `LaggedError`, then the oldest value kept. */
export class BroadcastReceiver<T> extends ReceivingEnd<T, BroadcastChannel<T>> {
  readonly #cursor: Cursor<T>;

  /** @internal */
  constructor(channel: BroadcastChannel<T>) {
    super(channel);
    this.#cursor = new Cursor(channel);
  }

  /** Lets `select` receive. */
  get source(): Source<T> {
    return this.#cursor;
  }

  /** How many values this receiver can read without waiting. */
  get length(): number {
    return this.#cursor.length;
  }

  /** Whether no new value will come: this receiver is closed, or every sender is. */
  get isClosed(): boolean {
    return this.channel.strongCount === 0 || this.#cursor.leftover !== undefined;
  }

  /** A new receiver of the values sent from now on. */
  resubscribe(): BroadcastReceiver<T> {
    if (this.#cursor.leftover) throw receiverClosed();
    return new BroadcastReceiver(this.channel);
  }

  /** Stops receiving new values. Those sent before can still be received. */
  close(): void {
    this.#cursor.close();
  }

  /** Closes, and drops what is unread. */
  override [dispose](): void {
    this.close();
    this.#cursor.leftover?.values.clear();
  }
}

/**
 * Makes a channel on which every receiver gets every value. It keeps exactly `capacity` values.
 *
 * @example
 * ```ts
 * import { broadcast } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const [tx, first] = broadcast<string>(16);
 * const second = tx.subscribe();
 * tx.send("news");
 * console.log(await first.recv(rt), await second.recv(rt)); // prints news news
 * ```
 */
export function broadcast<T>(capacity: number): [BroadcastSender<T>, BroadcastReceiver<T>] {
  checkCount(capacity, 1, "rt.broadcast(16)");
  const channel = new BroadcastChannel<T>(capacity);
  return [new BroadcastSender(channel), new BroadcastReceiver(channel)];
}
