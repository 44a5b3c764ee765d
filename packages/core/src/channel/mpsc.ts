import { checkRuntime } from "../kernel/task/task.js";
import { refusal } from "../kernel/wait/closed.js";
import { waitExpress } from "../kernel/wait/express.js";
import { type Source, wait } from "../kernel/wait/operation.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, badNumber, checkCount, checkLimit } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { printAs } from "../support/print.js";
import { ChannelHandle, receiverClosed, senderClosed } from "./handle.js";
import { MpscChannel, receiveMany, Reserve } from "./mpsc-channel.js";
import { ReceivingEnd } from "./receiving-end.js";
import { checkSendable, checkSentAtOnce, type Sendable } from "./sendable.js";
import { SharedSendingEnd, WeakSendingEnd } from "./weak-sender.js";

/** Remembers an mpsc channel without keeping it open. */
export type WeakSender<T> = WeakSendingEnd<Sender<T>>;

function weakSenderOf<T>(channel: MpscChannel<T>): WeakSender<T> {
  return new WeakSendingEnd(channel, () => new Sender(channel));
}

/** The sending end of an mpsc channel. Senders that have to wait are served in arrival order. */
export class Sender<T> extends SharedSendingEnd<MpscChannel<T>> {
  /** How many values `trySend` would accept now. */
  get capacity(): number {
    return this.channel.slots.available;
  }

  /** The capacity that the channel was made with. */
  get maxCapacity(): number {
    return this.channel.capacity;
  }

  /**
   * Waits for room, and sends. Rejects with a `ClosedError` that carries `value` if the receiver is
   * closed. Cancelling sends nothing.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, rx] = rt.mpsc<number>(1);
   * await tx.send(rt, 1);
   * const sending = tx.send(rt, 2); // The channel is full, so this waits.
   * console.log(await rx.recv(rt)); // prints 1
   * await sending;
   * ```
   */
  send(rt: AsyncRuntime, value: Sendable<T>): Promise<void> {
    if (!this.isOpen) return wait(rt, refusal("tx.send", senderClosed(value)));
    return waitExpress(rt, this.channel.send, checkSendable(value));
  }

  /** Sends, or returns false where `send` would wait. Throws what `send` would. */
  trySend(value: Sendable<T>): boolean {
    const { send } = this.open(value);
    const checked = checkSentAtOnce(value, arguments.length);
    if (!send.makeWay(checked)) return false;
    send.take(checked);
    return true;
  }

  /**
   * Waits for room, and holds it for one value. Cancelling holds nothing.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, rx] = rt.mpsc<string>(1);
   * const permit = await tx.reserve(rt);
   * permit.send("made only once there was room");
   * console.log(rx.length); // prints 1
   * ```
   */
  reserve(rt: AsyncRuntime): Promise<Permit<T>> {
    if (!this.isOpen) return wait(rt, refusal("tx.reserve", senderClosed()));
    return wait(rt, this.#reserveOne(), 1);
  }

  /** Holds room for one value, or returns undefined where `reserve` would wait. */
  tryReserve(): Permit<T> | undefined {
    this.open();
    return this.#reserveOne().tryTake(1);
  }

  /** Waits until there is room for `count` values, and holds it. Cancelling holds nothing. */
  reserveMany(rt: AsyncRuntime, count: number): Promise<Array<Permit<T>>> {
    checkRuntime(rt, "tx.reserveMany(rt, 3)");
    if (!this.isOpen) return wait(rt, refusal("tx.reserveMany", senderClosed()));
    return wait(rt, this.#reserveMany(count, "tx.reserveMany(rt, 3)"), count);
  }

  /** Holds room for `count` values, or returns undefined where `reserveMany` would wait. */
  tryReserveMany(count: number): Array<Permit<T>> | undefined {
    this.open();
    return this.#reserveMany(count, "tx.tryReserveMany(3)").tryTake(count);
  }

  /** Another sender, to be closed separately. */
  clone(): Sender<T> {
    return new Sender(this.open());
  }

  /** A sender that does not keep the channel open. */
  downgrade(): WeakSender<T> {
    return weakSenderOf(this.open());
  }

  /** Closes this sender, and makes the receiver throw `error` once where the channel ends. */
  fail(error: unknown): void {
    this.open().failure ??= { error };
    this.close();
  }

  #reserveOne(): Reserve<T, Permit<T>> {
    return new Reserve(this.channel, () => new Permit(this.channel, this));
  }

  #reserveMany(count: number, usage: string): Reserve<T, Array<Permit<T>>> {
    const { channel } = this;
    checkCount(count, 0, usage);
    if (count > channel.capacity) {
      throw badNumber(`at most the channel's capacity of ${channel.capacity}`, count, usage);
    }
    return new Reserve(channel, () =>
      Array.from({ length: count }, () => new Permit(channel, this)),
    );
  }
}

/** Room for one value in an mpsc channel. The channel stays open until it is used or released. */
export class Permit<T> extends ChannelHandle<MpscChannel<T>> {
  static {
    printAs(this, [], (permit) => ({ isReleased: !permit.#isHeld }));
  }

  readonly #sender: Sender<T>;
  #isHeld = true;

  /** @internal */
  constructor(channel: MpscChannel<T>, sender: Sender<T>) {
    super(channel);
    this.#sender = sender;
  }

  /** Sends without waiting, even after the receiver's `close()`. Returns the sender. */
  send(value: Sendable<T>): Sender<T> {
    if (!this.#isHeld) throw new ClosedError("This permit was already used or released", value);
    const checked = checkSentAtOnce(value, arguments.length);
    this.#isHeld = false;
    this.channel.reserved--;
    this.channel.push(checked);
    return this.#sender;
  }

  /**
   * Like `send`, for values that came together and have nowhere else to stay. They may overfill the
   * channel, which then has no room until enough of them are received.
   */
  sendAll(values: ReadonlyArray<Sendable<T>>): Sender<T> {
    if (!Array.isArray(values)) throw badArgument("an array", values, "permit.sendAll([a, b])");
    if (!this.#isHeld) throw new ClosedError("This permit was already used or released", values);
    const checked = (values as ReadonlyArray<Sendable<T>>).map((value) => checkSendable<T>(value));
    const { channel } = this;
    channel.slots.free -= checked.length;
    if (!channel.isDisposed) for (const value of checked) channel.buffer.push(value);
    return this.release();
  }

  /** Gives the room back, if it is unused. Returns the sender. */
  release(): Sender<T> {
    if (this.#isHeld) {
      this.#isHeld = false;
      this.channel.reserved--;
      this.channel.slots.give(1);
      this.channel.wakeReceivers();
    }
    return this.#sender;
  }

  /** Same as `release`. */
  close(): void {
    this.release();
  }
}

/** The receiving end of an mpsc channel. Tasks that share it get values in arrival order. */
export class Receiver<T> extends ReceivingEnd<T, MpscChannel<T>> {
  /** Lets `select` receive. */
  get source(): Source<T> {
    return this.channel;
  }

  /** How many values are queued. */
  get length(): number {
    return this.channel.buffer.length;
  }

  /** Whether the channel takes no new sends: this end is closed, or every sender is. */
  get isClosed(): boolean {
    return this.channel.hasNoReceiver || this.channel.strongCount === 0;
  }

  /**
   * Waits for the next value. Rejects with `ClosedError` once the channel has ended and is drained.
   * Cancelling takes nothing: the value stays for the next receive.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, rx] = rt.mpsc<string>(16);
   * rt.spawn((rt) => tx.send(rt, "hello"));
   * console.log(await rx.recv(rt)); // prints hello
   * ```
   */
  override recv(rt: AsyncRuntime): Promise<T> {
    return waitExpress(rt, this.channel, undefined);
  }

  /** The value that `tryRecv` would give, left in the queue. */
  tryPeek(): { value: T } | undefined {
    return this.length > 0 ? { value: this.channel.buffer.at(0) } : undefined;
  }

  /** Like `recv`, but gives all that is queued, from 1 to `max` values. Cancelling takes nothing. */
  recvMany(rt: AsyncRuntime, max: number): Promise<T[]> {
    const usage = "rx.recvMany(rt, 64)";
    checkRuntime(rt, usage);
    checkLimit(max, usage);
    return wait(rt, receiveMany(this.channel), max);
  }

  /** A weak sender, with which an actor can message itself without keeping itself alive. */
  weakSender(): WeakSender<T> {
    if (this.channel.hasNoReceiver) throw receiverClosed();
    return weakSenderOf(this.channel);
  }

  /** Refuses new sends. What is queued or reserved can still be received. */
  close(): void {
    this.channel.closeReceiver();
  }

  /** Closes, and drops what is queued. */
  override [dispose](): void {
    this.channel.isDisposed = true;
    this.channel.buffer.clear();
    this.close();
  }
}

/**
 * Makes a channel with many senders and one receiver. A capacity of Infinity is unbounded.
 *
 * @example
 * ```ts
 * import { mpsc } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const [tx, rx] = mpsc<string>(16);
 * await tx.send(rt, "hello");
 * tx.close();
 * for await (const message of rx.values(rt)) console.log(message); // prints hello
 * ```
 */
export function mpsc<T>(capacity: number): [Sender<T>, Receiver<T>] {
  checkLimit(capacity, "rt.mpsc(16), or rt.mpsc(Infinity) for no bound");
  const channel = new MpscChannel<T>(capacity);
  return [new Sender(channel), new Receiver(channel)];
}
