import type { AsyncRuntime } from "@anyrt/core";
import type { Transport, Unanswered } from "../transport/transport.js";
import { batchLimitIn, RpcError } from "../wire/errors.js";
import type { ErrorObject, Invalid, Response } from "../wire/messages.js";
import type { Parsed } from "../wire/parse.js";
import { STREAM_METHOD, TAKEN_METHOD } from "../wire/streams.js";
import type { Calls } from "./calls.js";
import type { Handlers } from "./handlers.js";
import { HOLD_MS, Intake } from "./intake.js";
import type { Liveness } from "./liveness.js";
import type { Outbox } from "./outbox.js";
import type { Settings } from "./settings.js";

/** With `drain`, requests come from a pipe and nobody could retry them, so they wait this long. */
const PIPED_HOLD_MS = 60_000;
/** A peer that has complained and is going to close does so within this time. */
const CLOSING_MS = 1000;

/** The parts of a connection that its reader feeds. */
export interface Parts {
  readonly calls: Calls;
  readonly handlers: Handlers;
  readonly outbox: Outbox;
  readonly liveness: Liveness;
}

/** Reads a connection, and hands each message to the call or the handlers that it is for. */
export class Reader {
  /** The peer's last response, if that was an error without an id. */
  complaint: RpcError | undefined = undefined;
  /** Whether the peer has ever answered a call. */
  hasAnswered = false;
  /** Why the latest message was no JSON-RPC, if it was not. */
  private oddity: string | undefined = undefined;
  private isReporting = false;
  private readonly intake: Intake;
  private readonly reply = this.sendAnswer.bind(this);

  constructor(
    private readonly transport: Transport,
    private readonly settings: Settings,
    private readonly parts: Parts,
  ) {
    this.intake = new Intake(settings);
  }

  /** Reads until the peer ends its side. Handlers are children of `rt`. Cancelling rejects. */
  async run(rt: AsyncRuntime): Promise<void> {
    const { intake, settings, transport } = this;
    try {
      for (;;) {
        let items = await transport.receive(rt, settings.maxMessageSize);
        if (items === undefined) return;
        // An iterator that lives across an await is really allocated.
        for (let index = 0; index < items.length; index++) {
          const waiting = this.takeIn(rt, items[index]!);
          if (waiting) await waiting;
          intake.release();
        }
        // A function that awaits keeps its variables, and a connection can be idle for long.
        items = undefined;
      }
    } finally {
      intake.release();
    }
  }

  /** See `CallsLink`. */
  explainSilence(): string {
    const { meta, dialect } = this.settings;
    const complaint = this.complaint && `. The peer refused a message: ${this.complaint.message}`;
    const clue = complaint ?? (this.oddity ? `. The peer's last message ${this.oddity}` : "");
    if (this.hasAnswered) return clue;
    const framing = "check that both ends use the same framing";
    const advice = meta
      ? `If it rejects unknown members, set meta: false or a protocol. Otherwise ${framing}`
      : `Is it running${dialect.protocol ? "" : ", and does it speak JSON-RPC"}? Also ${framing}`;
    return `${clue}. The peer has never answered. ${advice}`;
  }

  /** An end that awaits answers has to read on, so it cannot hold requests back for long. */
  private get isPiped(): boolean {
    return this.settings.drain && !this.parts.calls.isWaiting;
  }

  /** This and the next steps give a promise only if they have to wait. */
  private takeIn(rt: AsyncRuntime, item: string | Unanswered): Promise<void> | void {
    if (typeof item !== "string") return this.fail(item);
    this.parts.liveness.noteSign();
    const parsed = this.intake.parse(item);
    return parsed ? this.route(rt, parsed, item.length) : this.holdForMemory(rt, item);
  }

  private async holdForMemory(rt: AsyncRuntime, text: string): Promise<void> {
    const ms = this.isPiped ? PIPED_HOLD_MS : HOLD_MS;
    const parsed = await this.whileDeaf(this.intake.hold(rt, text, ms));
    await this.route(rt, parsed, text.length);
  }

  private route(rt: AsyncRuntime, parsed: Parsed, bytes: number): Promise<void> | void {
    if (!this.isForHandlers(rt, parsed, bytes)) return;
    const mustHold = this.isPiped && this.parts.handlers.lacksPlaces(parsed);
    return mustHold ? this.holdForPlaces(rt, parsed) : this.handOver(rt, parsed);
  }

  private async holdForPlaces(rt: AsyncRuntime, parsed: Parsed): Promise<void> {
    await this.whileDeaf(this.parts.handlers.waitForPlaces(rt, parsed, PIPED_HOLD_MS));
    await this.handOver(rt, parsed);
  }

  private handOver(rt: AsyncRuntime, parsed: Parsed): Promise<void> | void {
    const { calls, handlers } = this.parts;
    if (handlers.mustPause(parsed, calls.hasAsked)) return this.pauseFor(rt, parsed);
    handlers.accept(rt, parsed, this.intake.cost, this.reply);
  }

  private async pauseFor(rt: AsyncRuntime, parsed: Parsed): Promise<void> {
    const { handlers } = this.parts;
    await handlers.pause(rt);
    handlers.accept(rt, parsed, this.intake.cost, this.reply);
  }

  private sendAnswer(text: string | undefined): void {
    if (text !== undefined) this.parts.outbox.pushAnswer(text);
  }

  private whileDeaf<T>(holding: Promise<T>): Promise<T> {
    const { liveness } = this.parts;
    liveness.isDeaf = true;
    return holding.finally(() => {
      liveness.isDeaf = false;
    });
  }

  private fail({ ids, error }: Unanswered): void {
    if (error instanceof RpcError) this.parts.liveness.noteSign();
    for (const id of ids) this.parts.calls.reject(id, error);
    if (ids.length === 0) this.settings.report(error);
  }

  /** Deals with what is about calls and streams under way, and gives whether anything is left. */
  private isForHandlers(rt: AsyncRuntime, parsed: Parsed, bytes: number): boolean {
    if (Array.isArray(parsed)) {
      for (const message of parsed) if (message.kind === "response") this.settle(rt, message);
      return true;
    }
    if (parsed.kind === "response") this.settle(rt, parsed);
    else if (parsed.kind === "invalid") this.oddity = oddityOf(parsed);
    else if (parsed.method === STREAM_METHOD) this.parts.calls.feedStream(parsed, bytes);
    else if (parsed.method === TAKEN_METHOD) this.parts.handlers.noteTaken(parsed);
    else return true;
    return parsed.kind === "invalid";
  }

  private settle(rt: AsyncRuntime, response: Response): void {
    const { id, error } = response;
    const { calls } = this.parts;
    this.oddity = id === undefined ? "was no JSON-RPC response" : undefined;
    if (id === undefined) return;
    // An error without an id cannot be tied to a call, but often says why the peer then closes.
    this.complaint = id === null && error ? toComplaint(error) : undefined;
    this.hasAnswered ||= id !== null;
    calls.settle(response);
    if (this.complaint && calls.isWaiting) this.hearComplaint(rt, this.complaint);
  }

  private hearComplaint(rt: AsyncRuntime, complaint: RpcError): void {
    const limit = this.settings.followsOldRules ? undefined : batchLimitIn(complaint.data);
    if (limit === undefined) return this.reportIfStillOpen(rt, complaint);
    this.complaint = undefined;
    this.parts.calls.rejectBatchesOver(limit, complaint);
    // A batch of notifications may have been refused too, and nobody waits for that.
    this.settings.report(complaint);
  }

  /** If the peer closes, calls fail with its complaint. Otherwise one of them just goes unanswered. */
  private reportIfStillOpen(rt: AsyncRuntime, complaint: RpcError): void {
    if (this.isReporting) return;
    this.isReporting = true;
    rt.spawn(async (rt) => {
      await rt.sleep(CLOSING_MS);
      this.isReporting = false;
      this.settings.report(complaint);
    });
  }
}

function oddityOf({ error }: Invalid): string {
  return `could not be read: ${typeof error.data === "string" ? error.data : error.message}`;
}

function toComplaint({ code, message, data }: ErrorObject): RpcError {
  return new RpcError(code, typeof data === "string" ? `${message}: ${data}` : message, data);
}
