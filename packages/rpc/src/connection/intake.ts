import type { AsyncRuntime } from "@anyrt/core";
import { batchTooLarge, ErrorCode, RpcError } from "../wire/errors.js";
import { busy, type ErrorObject, invalidRequest, type Message } from "../wire/messages.js";
import { invalid, isBatch, outlineMessage, type Parsed, parseMessage } from "../wire/parse.js";
import { measure } from "../wire/scan.js";
import { TAKEN_METHOD } from "../wire/streams.js";
import { textBytes } from "../wire/utf8.js";
import type { Settings } from "./settings.js";
import { happensWithin } from "./patience.js";

/** About what a waiting handler takes, with its task, timeout and promises. */
const HANDLER_BYTES = 3072;
/** A text of this length takes little memory, whatever is in it. */
const SHORT_TEXT = 256;
const OPEN_BRACE = 0x7b;
/** Stands for a notification that was dropped. It answers no call, so nothing comes of it. */
const DROPPED: Message = { kind: "response", id: undefined, result: undefined, error: undefined };

/** How long a request waits for memory before it is refused. Cancellations wait behind it. */
export const HOLD_MS = 1000;

/** Turns one reader's texts into messages, if they are within the limits and the memory is there. */
export class Intake {
  /** What the latest message takes in memory. */
  cost = 0;
  private charged = 0;
  /** Whether waiting for memory has failed, and none has come free since. */
  private hasGivenUp = false;
  private readonly shortText: number;

  constructor(private readonly settings: Settings) {
    this.shortText = Math.min(SHORT_TEXT, 2 * settings.maxDepth);
  }

  /** The message in `text`, or undefined if it has to `hold`. It counts as memory until `release`. */
  parse(text: string): Parsed | undefined {
    const { budget, dialect } = this.settings;
    this.cost = HANDLER_BYTES + 2 * text.length;
    if (text.length > this.shortText || text.charCodeAt(0) !== OPEN_BRACE) {
      const refusal = this.inspect(text);
      if (refusal) return refusal;
    }
    if (!budget.admits(this.cost)) {
      return this.startsHandlers(text) ? undefined : parseMessage(text, dialect);
    }
    this.charge();
    this.hasGivenUp = false;
    return parseMessage(text, dialect);
  }

  /** Waits up to `ms` for the memory that `parse` lacked, and then refuses. Cancelling rejects. */
  async hold(rt: AsyncRuntime, text: string, ms: number): Promise<Parsed> {
    const { budget, dialect } = this.settings;
    const bytes = textBytes(text);
    if (!this.hasGivenUp && (budget.arriving === 0 || budget.hasRoomToArrive(bytes))) {
      budget.arriving += bytes;
      const isAdmitted = await happensWithin(rt, ms, {
        label: "rpc.waitForMemory",
        queue: budget.admissions,
        isReady: () => budget.admits(this.cost),
        take: () => this.charge(),
      }).finally(() => budget.releaseArrival(bytes));
      if (isAdmitted) return parseMessage(text, dialect);
      this.hasGivenUp = true;
    }
    return this.refuse(text, busy(budget.shortage));
  }

  /** Says that the latest message is dealt with, or is the handlers' to count. */
  release(): void {
    const { charged } = this;
    this.charged = 0;
    this.settings.budget.releaseRequest(charged);
  }

  private charge(): void {
    this.charged = this.cost;
    this.settings.budget.requests += this.cost;
  }

  /** Sets `cost`, and gives a refusal if `text` is past a limit. */
  private inspect(text: string): Parsed | undefined {
    const { budget, maxBatchSize, maxDepth } = this.settings;
    const { bytes, depth, width } = measure(text);
    const count = isBatch(text) ? width : 1;
    this.cost = bytes + count * HANDLER_BYTES;
    if (count > maxBatchSize) return invalid(null, invalidRequest(batchTooLarge(maxBatchSize)));
    if (depth > maxDepth) {
      const reason = `The message nests deeper than the limit of ${maxDepth} (maxDepth)`;
      return this.refuse(text, invalidRequest(reason));
    }
    if (this.cost <= budget.largestMessage) return undefined;
    const need = `The message would take about ${this.cost} bytes of memory`;
    const reason = `${need}, which is too much for the limit of ${budget.limit} (maxMemory)`;
    return this.refuse(text, invalidRequest(reason));
  }

  /** Answers and cancellations free memory, so they are never held back. */
  private startsHandlers(text: string): boolean {
    const { cancelMethod, pingMethod } = this.settings.dialect;
    const exempt = [cancelMethod, pingMethod, TAKEN_METHOD];
    const members = [outlineMessage(text)].flat();
    if (text.length > SHORT_TEXT) return members.some(({ kind }) => kind !== "response");
    return members.some((member) => member.kind === "request" && !exempt.includes(member.method));
  }

  private refuse(text: string, error: ErrorObject): Parsed {
    const outline = outlineMessage(text);
    if (Array.isArray(outline)) return outline.map((member) => this.refuseOne(member, error));
    const isNotJson = outline.kind === "invalid" && outline.error.code === ErrorCode.ParseError;
    return isNotJson ? outline : this.refuseOne(outline, error);
  }

  private refuseOne(message: Message, error: ErrorObject): Message {
    const reason = typeof error.data === "string" ? error.data : error.message;
    if (message.kind === "response") {
      return { ...message, error: { code: error.code, message: reason }, isRefused: true };
    }
    if (message.kind === "invalid" || message.id !== undefined) return invalid(message.id!, error);
    const dropped = new RpcError(error.code, `A notification was dropped. ${reason}`);
    this.settings.report(dropped, message.method);
    return error.code === ErrorCode.Busy ? DROPPED : invalid(null, error);
  }
}
