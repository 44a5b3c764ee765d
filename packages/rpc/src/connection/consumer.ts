// The consumer holds a permit of its channel for each value that the producer may send. A permit that
// can be reserved again is a value that the caller has taken, and so is credit to hand back.

import {
  type AsyncRuntime,
  mpsc,
  type Permit,
  type Receiver,
  type Sendable,
  type Sender,
} from "@anyrt/core";
import { type Codec, unpack } from "../wire/codec.js";
import { ProtocolError } from "../wire/errors.js";
import { Backlog, halfOf, WINDOW_BYTES } from "../wire/streams.js";

/** What a consumer needs of its connection. */
export interface ConsumerLink {
  readonly codec: Codec | undefined;
  sendTaken(count: number): void;
  /** Forgets the stream, and cancels it at the peer. */
  cancel(): void;
}

const endings = new WeakMap<object, Promise<void>>();

/** If `result` is a stream's receiver: a promise for when nothing more will be put into it. */
export function endOfStream(result: unknown): Promise<void> | undefined {
  return endings.get(result as object);
}

/** The calling end of one stream. */
export class Consumer {
  readonly receiver: Receiver<unknown>;
  private readonly sender: Sender<unknown>;
  private readonly permits: Array<Permit<unknown>>;
  private readonly backlog = new Backlog();
  private reportedCount = 0;
  private unreportedBytes = 0;
  private hasEnded = false;

  /** The stream belongs to the task of `rt`: cancelling that ends it. */
  constructor(
    rt: AsyncRuntime,
    private readonly window: number,
    private readonly link: ConsumerLink,
  ) {
    [this.sender, this.receiver] = mpsc<unknown>(window);
    this.permits = this.sender.tryReserveMany(window)!;
    endings.set(this.receiver, this.returnCredit(rt));
  }

  /** Takes in a message of `bytes`, whose values should bring the count to `upTo`. */
  deliver(values: unknown, upTo: unknown, bytes: number): void {
    const { backlog, permits, link } = this;
    try {
      if (!Array.isArray(values) || upTo !== backlog.sent + values.length) throw this.gap();
      if (values.length > permits.length || backlog.bytes >= 2 * WINDOW_BYTES) {
        throw new ProtocolError("A stream's producer sent more than it had credit for");
      }
      backlog.add(upTo, bytes);
      for (const json of values) {
        permits.at(-1)!.send(unpack(link.codec, json) as Sendable<unknown>);
        permits.pop();
      }
    } catch (error) {
      this.abandon(error);
    }
  }

  /** Ends the stream, whose producer says that it has sent `count` values. */
  finish(count: unknown): void {
    if (count !== this.backlog.sent) return this.fail(this.gap());
    this.sender.close();
    this.releasePermits();
  }

  /** Ends the stream with `error`, after the values that have come. */
  fail(error: unknown): void {
    if (this.hasEnded) return;
    this.sender.fail(error);
    this.releasePermits();
  }

  private abandon(error: unknown): void {
    if (!this.hasEnded) this.link.cancel();
    this.fail(error);
  }

  private gap(): ProtocolError {
    return new ProtocolError(
      `A stream lost or repeated a message after ${this.backlog.sent} values`,
    );
  }

  private releasePermits(): void {
    this.hasEnded = true;
    for (const permit of this.permits.splice(0)) permit.release();
  }

  private async returnCredit(rt: AsyncRuntime): Promise<void> {
    const { sender, permits } = this;
    try {
      while (!this.hasEnded) {
        permits.push(await sender.reserve(rt));
        if (this.hasEnded) return this.releasePermits();
        permits.push(...sender.tryReserveMany(sender.capacity)!);
        this.reportTaken();
      }
    } catch (error) {
      // The receiver was closed, or the caller cancelled.
      this.abandon(error);
    }
  }

  private reportTaken(): void {
    const { backlog, window } = this;
    const count = backlog.sent - (window - this.permits.length);
    this.unreportedBytes += backlog.takeUpTo(count);
    const isWorthIt =
      count - this.reportedCount >= halfOf(window) || this.unreportedBytes >= WINDOW_BYTES / 4;
    if (!isWorthIt) return;
    this.reportedCount = count;
    this.unreportedBytes = 0;
    this.link.sendTaken(count);
  }
}
