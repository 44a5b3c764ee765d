import { type AsyncRuntime, wait } from "@anyrt/core";
import { Inbox } from "@anyrt/core/kit";
import { messageTooLarge, ProtocolError } from "../wire/errors.js";
import { busy, encodeError, type Message } from "../wire/messages.js";
import { isBatch, outlineMessage } from "../wire/parse.js";
import { decodeMessage, isLarger } from "../wire/utf8.js";
import type { Unanswered } from "./transport.js";

/** Events cannot be paused, so the requests of a peer that gets this far ahead are refused. */
const MAX_UNREAD = 64 * 2 ** 20;
/** Room beyond that for what cannot be refused, such as cancellations. Then the peer is cut off. */
const MAX_EXCESS = 2 ** 20;
const OVERFLOW = `More than ${MAX_UNREAD} bytes of messages are unread`;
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

/** The answer that refuses `text`, if that is one request that is due an answer. */
function refusalOf(text: string): string | undefined {
  // An outline of a batch takes memory for each member, and its size has not been checked yet.
  if (isBatch(text)) return undefined;
  const message = outlineMessage(text) as Message;
  const isCall = message.kind === "request" && message.id !== undefined;
  return isCall ? encodeError(message.id, busy(OVERFLOW)) : undefined;
}

/** The receiving half of a transport whose messages arrive as events. */
export class MessageInbox extends Inbox<string | Unanswered> {
  /** About how many bytes wait to be received. */
  unread = 0;
  private excess = 0;

  /** `trySend` sends an answer to the peer at once, and gives whether it could. */
  constructor(private readonly trySend?: (answer: string) => boolean) {
    super("transport.receive");
  }

  override push(item: string | Unanswered): void {
    const size = OVERHEAD + (typeof item === "string" ? item.length : 0);
    if (this.unread > MAX_UNREAD) {
      if (this.refuse(item)) return;
      this.excess += size;
      if (this.excess > MAX_EXCESS) return this.fail(new ProtocolError(OVERFLOW));
    }
    this.unread += size;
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

  /** Gives whether `item` was answered with a refusal. */
  private refuse(item: string | Unanswered): boolean {
    if (typeof item !== "string" || this.trySend === undefined || this.hasEnded) return false;
    const refusal = refusalOf(item);
    return refusal !== undefined && this.trySend(refusal);
  }

  private takeAll(maxSize: number): Array<string | Unanswered> | undefined {
    if (this.isClosed) return undefined;
    const isTooLarge = (item: string | Unanswered): boolean =>
      typeof item === "string" && isLarger(item, maxSize);
    const taken = [this.take()];
    if (isTooLarge(taken[0]!)) throw messageTooLarge(maxSize);
    while (this.items.length > 0 && !isTooLarge(this.items.at(0))) taken.push(this.take());
    this.unread = 0;
    this.excess = 0;
    return taken;
  }
}
