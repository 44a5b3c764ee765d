import { type AsyncRuntime, wait } from "@anyrt/core";
import { Inbox } from "@anyrt/core/kit";
import { messageTooLarge, ProtocolError } from "../wire/errors.js";
import { decodeMessage, isLarger } from "../wire/utf8.js";
import type { Unanswered } from "./transport.js";

/** Events cannot be paused, so a peer that gets this far ahead of the reader is cut off. */
const MAX_UNREAD = 64 * 2 ** 20;
/** Counted for each message, so that empty ones fill the inbox too. */
const OVERHEAD = 32;

/** The text of what came in a message event. */
export function textOf(data: unknown): string {
  if (typeof data === "string") return data;
  if (data instanceof ArrayBuffer || data instanceof Uint8Array) return decodeMessage(data);
  try {
    return JSON.stringify(data) ?? "";
  } catch {
    return "";
  }
}

/** The receiving half of a transport whose messages arrive as events. */
export class MessageInbox extends Inbox<string | Unanswered> {
  /** About how many bytes wait to be received. */
  unread = 0;

  constructor() {
    super("transport.receive");
  }

  override push(item: string | Unanswered): void {
    if (this.unread > MAX_UNREAD) {
      return this.fail(new ProtocolError(`More than ${MAX_UNREAD} bytes of messages are unread`));
    }
    this.unread += OVERHEAD + (typeof item === "string" ? item.length : 0);
    super.push(item);
  }

  /** See `Transport.receive`. */
  receive(rt: AsyncRuntime, maxSize: number): Promise<Array<string | Unanswered> | undefined> {
    const { label, queue } = this;
    return wait(rt, {
      label,
      queue,
      isReady: () => this.isReady(),
      take: () => this.takeAll(maxSize),
    });
  }

  private takeAll(maxSize: number): Array<string | Unanswered> | undefined {
    if (this.isClosed) return undefined;
    const isTooLarge = (item: string | Unanswered): boolean =>
      typeof item === "string" && isLarger(item, maxSize);
    const taken = [this.take()];
    if (isTooLarge(taken[0]!)) throw messageTooLarge(maxSize);
    while (this.items.length > 0 && !isTooLarge(this.items.at(0))) taken.push(this.take());
    this.unread = 0;
    return taken;
  }
}
