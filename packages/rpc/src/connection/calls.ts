import { type AsyncRuntime, wait } from "@anyrt/core";
import { unpack } from "../wire/codec.js";
import { ProtocolError } from "../wire/errors.js";
import {
  encodeCancel,
  openRequest,
  paramOf,
  type Request,
  type Response,
} from "../wire/messages.js";
import { encodeTaken, MAX_WINDOW } from "../wire/streams.js";
import { Consumer } from "./consumer.js";
import { type Answers, Exchange, type Outgoing } from "./exchange.js";
import { IdMap } from "./id-map.js";
import { Line } from "./line.js";
import type { Outbox } from "./outbox.js";
import { toError } from "./peer-errors.js";
import type { Settings } from "./settings.js";
import { explainTimeout, hasTimedOut, nameOf } from "./timeouts.js";

const SENT: PromiseSettledResult<unknown> = { status: "fulfilled", value: undefined };
/** A shorter silence says nothing about the peer, unless it lasted until a call's deadline. */
const TELLING_MS = 1000;

/** What calls need to know of their connection. */
export interface CallsLink {
  /** Whether trace context is wanted in `meta` even with `meta: false`. */
  readonly hasHeaders: boolean;
  /** Grows whenever the peer sends anything. */
  readonly signs: number;
  /** Why the peer may not be answering, as sentences to add to a timeout's message. */
  explainSilence(): string;
  /** Hears that a call was given up after `waitedMs`, in which the peer sent nothing at all. */
  noteSilence(waitedMs: number): void;
}

/** The calls that one end of a connection makes. */
export class Calls {
  private readonly inFlight = new IdMap<Exchange<unknown>>();
  /** Those that wait for a place in flight, or for room in the outbox, in order. */
  private readonly unsent = new Line<Exchange<unknown>>();
  /** The calls that were answered with a stream. They take no place in flight. */
  private readonly streams = new IdMap<Consumer>();
  private nextId = 1;
  private disconnection: Error | undefined = undefined;
  private takesNotifications = true;
  /** When the first call was sent that the peer has met with silence, and the peer's signs by then. */
  private silence = { since: 0, signs: -1 };
  /** Whether a request that is due an answer has ever been sent. */
  hasAsked = false;

  constructor(
    private readonly outbox: Outbox,
    private readonly settings: Settings,
    private readonly link: CallsLink,
  ) {
    outbox.onRoom = this.sendWhatFits.bind(this);
  }

  /** Whether any call awaits its answer, or the rest of its stream. */
  get isWaiting(): boolean {
    return this.inFlight.size + this.streams.size > 0;
  }

  /** Sends `requests` and waits for their answers. Cancelling cancels them at the peer. */
  exchange<T>(
    rt: AsyncRuntime,
    requests: readonly Outgoing[],
    isBatch: boolean,
    conclude: (answers: Answers) => T,
  ): Promise<T> {
    return wait(rt, new Exchange(this, rt, requests, isBatch, conclude));
  }

  /** Sends a request that waits for no place, and whose answer is dropped. */
  ping(): void {
    const head = openRequest(this.settings.dialect.pingMethod, undefined);
    this.outbox.pushCall(`${head},"id":${this.nextId++}}`);
  }

  /** Takes in a response. One for a call that is unknown, or was cancelled, is dropped. */
  settle({ id, result, error, isRefused }: Response): void {
    const { codec } = this.settings;
    const exchange = this.inFlight.get(id);
    if (exchange === undefined && this.streams.get(id) === undefined) return;
    if (isRefused && exchange === undefined) this.sendCancel(id as number);
    try {
      if (error) this.reject(id, toError(error, codec, exchange));
      else if (exchange) this.answer(id, { status: "fulfilled", value: unpack(codec, result) });
      else this.takeStream(id)!.finish(result);
    } catch (codecError) {
      this.reject(id, codecError);
    }
  }

  /** Takes in a `$/stream` notification of `bytes`. */
  feedStream(message: Request, bytes: number): void {
    const id = paramOf(message, "id");
    const window = paramOf(message, "window");
    const exchange = this.inFlight.get(id);
    if (exchange) return this.openStream(exchange, id as number, window);
    if (window !== undefined) return;
    this.streams.get(id)?.deliver(paramOf(message, "values"), paramOf(message, "upTo"), bytes);
  }

  /** Fails one call or stream, if it is still under way. */
  reject(id: unknown, reason: unknown): void {
    this.answer(id, { status: "rejected", reason });
    this.takeStream(id)?.fail(reason);
  }

  /** Fails each batch of more than `limit` calls, which the peer refuses without naming its ids. */
  rejectBatchesOver(limit: number, reason: Error): void {
    for (const id of this.inFlight.keys()) {
      const exchange = this.inFlight.get(id)!;
      if (exchange.requests.length <= limit) continue;
      this.inFlight.delete(id);
      exchange.fail(reason);
    }
    this.sendWhatFits();
  }

  /** Cancels at the peer all that is under way, for one that would otherwise finish it. */
  cancelAll(): void {
    for (const id of [...this.inFlight.keys(), ...this.streams.keys()])
      this.sendCancel(id as number);
  }

  /** Fails every call, present and future. Notifications may be spared, as they need no answer. */
  disconnect(error: Error, takesNotifications = false): void {
    const exchanges = new Set(this.inFlight.takeAll().sort((a, b) => a.firstId! - b.firstId!));
    const unsent = this.unsent.takeAll();
    this.disconnection = error;
    this.takesNotifications = takesNotifications;
    for (const exchange of exchanges) exchange.fail(error);
    for (const exchange of unsent) this.enqueue(exchange);
    for (const stream of this.streams.takeAll()) stream.fail(error);
  }

  enqueue(exchange: Exchange<unknown>): void {
    if (this.disconnection && !this.isSpared(exchange)) exchange.fail(this.disconnection);
    else if (!this.unsent.first && this.fits(exchange)) this.send(exchange);
    else this.unsent.add(exchange);
  }

  withdraw(exchange: Exchange<unknown>): void {
    const { firstId = 0, requests, rt } = exchange;
    if (this.unsent.remove(exchange)) {
      if (hasTimedOut(rt)) explainTimeout(rt, () => this.whyUnsent(exchange));
    } else {
      for (let id = firstId; id < firstId + requests.length; id++) {
        if (this.inFlight.delete(id) && this.mayCancel(exchange)) this.sendCancel(id);
      }
      this.noteUnanswered(exchange);
    }
    this.sendWhatFits();
  }

  private isSpared({ requests }: Exchange<unknown>): boolean {
    return this.takesNotifications && requests.every(({ isNotification }) => isNotification);
  }

  /** MCP forbids cancelling its handshake. */
  private mayCancel({ requests }: Exchange<unknown>): boolean {
    return this.settings.dialect.protocol !== "mcp" || requests[0]!.method !== "initialize";
  }

  private sendCancel(id: number): void {
    this.outbox.pushCall(encodeCancel(id, this.settings.dialect));
  }

  private whyUnsent({ requests }: Exchange<unknown>): string {
    const limit = this.outbox.hasRoomForCalls ? "maxInFlight" : "maxUnsentBytes";
    return `while ${nameOf(requests)} waited to be sent (${limit})`;
  }

  private noteUnanswered({ rt, requests, sentAt, signsBefore }: Exchange<unknown>): void {
    const { link } = this;
    const isLate = hasTimedOut(rt);
    if (isLate)
      explainTimeout(rt, () => `while calling ${nameOf(requests)}${link.explainSilence()}`);
    if (link.signs !== signsBefore) return;
    // Callers that each give up early, as on an abort signal, still add up to a long silence.
    const { since, signs } = this.silence;
    const silentSince = signs === signsBefore ? Math.min(since, sentAt) : sentAt;
    this.silence = { since: silentSince, signs: signsBefore };
    if (isLate || rt.now() - silentSince >= TELLING_MS) link.noteSilence(rt.now() - sentAt);
  }

  private openStream(exchange: Exchange<unknown>, id: number, window: unknown): void {
    if (!Number.isInteger(window) || (window as number) < 1 || (window as number) > MAX_WINDOW) {
      this.sendCancel(id);
      return this.reject(id, new ProtocolError("A stream's opening is lost or malformed"));
    }
    const consumer = new Consumer(exchange.rt, window as number, {
      codec: this.settings.codec,
      sendTaken: (count) => this.outbox.pushCall(encodeTaken(id, count)),
      cancel: () => {
        if (this.streams.delete(id)) this.sendCancel(id);
      },
    });
    this.streams.set(id, consumer);
    this.answer(id, { status: "fulfilled", value: consumer.receiver });
  }

  private takeStream(id: unknown): Consumer | undefined {
    const stream = this.streams.get(id);
    this.streams.delete(id);
    return stream;
  }

  private answer(id: unknown, answer: PromiseSettledResult<unknown>): void {
    const exchange = this.inFlight.get(id);
    if (exchange === undefined) return;
    this.inFlight.delete(id);
    exchange.answer((id as number) - exchange.firstId!, answer);
    this.sendWhatFits();
  }

  private fits({ requests, isBatch }: Exchange<unknown>): boolean {
    const { size } = this.inFlight;
    const needsPlace = isBatch || !requests[0]!.isNotification;
    const hasPlace = size === 0 || size + requests.length <= this.settings.maxInFlight;
    return this.outbox.hasRoomForCalls && (hasPlace || !needsPlace);
  }

  private sendWhatFits(): void {
    for (let exchange = this.unsent.first; exchange; exchange = this.unsent.first) {
      // One that is cancelled is about to withdraw, which carries on from here.
      if (exchange.rt.isCancelled || !this.fits(exchange)) return;
      this.unsent.remove(exchange);
      this.send(exchange);
    }
  }

  private send(exchange: Exchange<unknown>): void {
    const { rt, requests, isBatch } = exchange;
    const firstId = this.nextId;
    this.nextId += requests.length;
    exchange.firstId = firstId;
    exchange.sentAt = rt.now();
    exchange.signsBefore = this.link.signs;
    // Rounded up, so that the handler is never stopped while its caller still waits.
    const timeoutMs = Math.max(0, Math.ceil(rt.deadline - exchange.sentAt - 1e-6));
    const texts = requests.map(({ head, meta, isNotification }, index) => {
      if (isNotification) return `${head}${this.encodeMeta(meta, Infinity)}}`;
      this.inFlight.set(firstId + index, exchange);
      this.hasAsked = true;
      return `${head},"id":${firstId + index}${this.encodeMeta(meta, timeoutMs)}}`;
    });
    this.outbox.pushCall(isBatch ? `[${texts.join(",")}]` : texts[0]!);
    requests.forEach(({ isNotification }, index) => isNotification && exchange.answer(index, SENT));
  }

  private encodeMeta(meta: object | undefined, timeoutMs: number): string {
    const isTimed = timeoutMs !== Infinity;
    if (!this.settings.meta && !(meta && this.link.hasHeaders)) return "";
    if (meta) return `,"meta":${JSON.stringify(isTimed ? { ...meta, timeoutMs } : meta)}`;
    return isTimed ? `,"meta":{"timeoutMs":${timeoutMs}}` : "";
  }
}
