// A ring of values and a fair queue of permits, one for each free slot. A sender takes a permit to
// fill a slot, and the receiver gives it back. An unbounded channel has Infinity permits.

import { Ring } from "../collections/ring.js";
import type { Operation, Source } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import { Acquire, Permits } from "../lock/permits.js";
import { ClosedError } from "../support/errors.js";
import { Channel } from "./sending-end.js";

/** From this capacity on, waiting senders are let in when half is free or the receiver pauses. */
const BURST_CAPACITY = 32;

/** The state that an mpsc channel's handles share. It is also the operation of receiving. */
export class MpscChannel<T> extends Channel implements Source<T> {
  readonly label = "rx.recv";
  readonly isContextFree = true;
  readonly queue = new WaitQueue();
  readonly buffer = new Ring<T>();
  readonly slots: Permits;
  readonly send: Send<T>;
  /** Slots held by permits that have not been used. */
  reserved = 0;
  isDisposed = false;
  /** What the receiver gets in place of the channel's end. */
  failure: { error: unknown } | undefined = undefined;

  constructor(readonly capacity: number) {
    super();
    this.slots = new Permits(capacity, "mpsc");
    this.send = new Send(this, "tx.send");
  }

  get hasNoReceiver(): boolean {
    return this.slots.isClosed;
  }

  /** Whether no more values will come. Sends that have begun keep the channel open. */
  private get hasEnded(): boolean {
    if (this.isDisposed) return true;
    if (this.reserved > 0) return false;
    return this.slots.isClosed || (this.strongCount === 0 && this.slots.queue.isEmpty);
  }

  get isClosed(): boolean {
    return this.buffer.length === 0 && this.hasEnded && this.failure === undefined;
  }

  isReady(): boolean {
    return this.buffer.length > 0 || this.hasEnded;
  }

  take(): T {
    if (this.buffer.length === 0) throw this.takeEnd();
    const value = this.buffer.shift();
    const { capacity, slots } = this;
    slots.free++;
    // Refilling a full channel slot by slot would make every send wait. In bursts, few have to.
    if (capacity >= BURST_CAPACITY && slots.free < capacity / 2) slots.queue.wakeSoon();
    else slots.queue.wake();
    return value;
  }

  takeMany(max: number): T[] {
    if (this.buffer.length === 0) throw this.takeEnd();
    const count = Math.min(max, this.buffer.length);
    const values = Array.from({ length: count }, () => this.buffer.shift());
    this.slots.give(count);
    return values;
  }

  /** Fills a slot whose permit has been taken. */
  push(value: T): void {
    if (!this.isDisposed) this.buffer.push(value);
    this.queue.wake();
  }

  wakeReceivers(): void {
    this.queue.wake();
  }

  closeReceiver(): void {
    // A send that had room when it was called counts as sent, even if it was held back.
    this.slots.queue.hurry();
    this.slots.close();
    this.wakeClosedWaits();
    this.queue.wake();
  }

  private takeEnd(): unknown {
    const { failure } = this;
    this.failure = undefined;
    return failure ? failure.error : new ClosedError();
  }
}

/** A wait for slots. The channel stays open for it, so its leaving may be the end. */
abstract class AcquireSlots<T, R, A> extends Acquire<R, A> {
  constructor(
    protected readonly channel: MpscChannel<T>,
    label: string,
  ) {
    super(channel.slots, label);
  }

  override leave(argument: A): void {
    super.leave(argument);
    if (this.channel.strongCount === 0) this.channel.wakeReceivers();
  }
}

class Send<T> extends AcquireSlots<T, void, T> {
  protected refuse(value: T): ClosedError {
    return new ClosedError("The receiver is closed", value);
  }

  protected grant(value: T): void {
    this.channel.push(value);
  }
}

/** The operation of reserving a number of slots. `makePermits` gives what stands for them. */
export class Reserve<T, R> extends AcquireSlots<T, R, number> {
  constructor(
    channel: MpscChannel<T>,
    private readonly makePermits: () => R,
  ) {
    super(channel, "tx.reserve");
  }

  protected override count(slots: number): number {
    return slots;
  }

  protected refuse(): ClosedError {
    return new ClosedError("The receiver is closed");
  }

  protected grant(slots: number): R {
    this.channel.reserved += slots;
    return this.makePermits();
  }
}

/** The operation of receiving up to a number of values. */
export function receiveMany<T>(channel: MpscChannel<T>): Operation<T[], number> {
  return {
    label: "rx.recvMany",
    isContextFree: true,
    queue: channel.queue,
    isReady: () => channel.isReady(),
    take: (max) => channel.takeMany(max),
  };
}
