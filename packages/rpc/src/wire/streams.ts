// A stream is a request whose response comes last. Before it, the producer sends `$/stream`
// notifications: one that opens the stream, and then the values. The consumer says with `$/taken` how
// many values it has used, and the producer stays at most a window ahead of that.

import { Ring } from "@anyrt/core/kit";
import { encodeId, type Id } from "./ids.js";

/** The notification that opens a stream, or carries its values. */
export const STREAM_METHOD = "$/stream";
/** The notification that gives a stream's producer credit. */
export const TAKEN_METHOD = "$/taken";

/** The largest window, in values. */
export const MAX_WINDOW = 65_536;
/** A producer also waits once this much text is not yet taken. */
export const WINDOW_BYTES = 2 ** 20;

/** How each `$/stream` notification starts. */
export const STREAM_HEAD = `{"jsonrpc":"2.0","method":"${STREAM_METHOD}","params":{"id":`;

/** Says that request `id` is answered with a stream. */
export function encodeOpening(id: Id, window: number): string {
  return `${STREAM_HEAD}${encodeId(id)},"window":${window}}}`;
}

/** The next values, each as JSON. `upTo` counts all so far, which shows a gap or a repeat. */
export function encodeValues(id: Id, upTo: number, values: readonly string[]): string {
  return `${STREAM_HEAD}${encodeId(id)},"upTo":${upTo},"values":[${values.join(",")}]}}`;
}

/** Says that the consumer has taken `count` values in all. */
export function encodeTaken(id: number, count: number): string {
  return `{"jsonrpc":"2.0","method":"${TAKEN_METHOD}","params":{"id":${id},"count":${count}}}`;
}

/** The most values in one message, and how many the consumer takes before it says so. */
export function halfOf(window: number): number {
  return Math.ceil(window / 2);
}

/** The values of a stream that are sent and not yet taken. */
export class Backlog {
  /** How many values were sent, and taken, in all. */
  sent = 0;
  taken = 0;
  /** The size of the messages that are not wholly taken. */
  bytes = 0;
  private readonly messages = new Ring<{ readonly upTo: number; readonly bytes: number }>();

  add(upTo: number, bytes: number): void {
    this.messages.push({ upTo, bytes });
    this.sent = upTo;
    this.bytes += bytes;
  }

  /** Notes that `count` values are taken in all, and gives the bytes that this frees. */
  takeUpTo(count: number): number {
    const { messages, bytes } = this;
    if (count > this.taken) this.taken = Math.min(count, this.sent);
    while (messages.length > 0 && messages.at(0).upTo <= this.taken) {
      this.bytes -= messages.shift().bytes;
    }
    return bytes - this.bytes;
  }

  /** Whether `more` values may follow. */
  hasRoomFor(more: number, window: number): boolean {
    return this.sent + more - this.taken <= window && this.bytes < WINDOW_BYTES;
  }
}
