// A call is a wait like any other: it is sent on entering, resolves by taking its answer, and sends
// a cancellation if it leaves without one.

import { type AsyncRuntime, type Operation, TimeoutError, wait, WaitQueue } from "@anyrt/core";
import { processWide, TracedRejection } from "@anyrt/core/kit";
import { peerError } from "../wire/errors.js";
import type { Settings } from "./options.js";
import {
  DEADLINE_EXCEEDED,
  encodeCancel,
  type ErrorObject,
  type Response,
} from "../wire/messages.js";
import { IdMap } from "./id-map.js";
import { Line, type Linked } from "./line.js";
import type { Outbox } from "./outbox.js";

/** A request that is ready but for its id and the time it has left. */
export interface Outgoing {
  readonly method: string;
  /** From `openRequest`. */
  readonly head: string;
  readonly meta: object | undefined;
  readonly isNotification: boolean;
}

/** How each request of an exchange ended. */
export type Answers = Array<PromiseSettledResult<unknown>>;

/** For a `TimeoutError` that a peer reported, the deadline here that it stands for. */
export const missedDeadlines = processWide(
  "rpc.missedDeadlines",
  () => new WeakMap<object, number>(),
);

/** One message to send, a request or a batch, and the wait for all its answers. */
class Exchange<T> implements Operation<T>, Linked<Exchange<unknown>> {
  ahead: Exchange<unknown> | undefined = undefined;
  behind: Exchange<unknown> | undefined = undefined;
  readonly queue = new WaitQueue();
  readonly isContextFree = true;
  readonly answers: Answers = [];
  /** The id of the first request. The others follow on from it. */
  firstId: number | undefined = undefined;
  unanswered: number;
  failure: { error: unknown } | undefined = undefined;

  constructor(
    private readonly calls: Calls,
    readonly rt: AsyncRuntime,
    readonly requests: readonly Outgoing[],
    readonly isBatch: boolean,
    private readonly conclude: (answers: Answers) => T,
  ) {
    this.unanswered = requests.length;
  }

  get label(): string {
    return `rpc ${this.isBatch ? "batch" : this.requests[0]!.method}`;
  }

  isReady(): boolean {
    return this.unanswered === 0 || this.failure !== undefined;
  }

  take(): T {
    try {
      if (this.unanswered > 0) throw this.failure!.error;
      return this.conclude(this.answers);
    } catch (error) {
      // The reader has made the error, so its stack says nothing of the caller yet.
      return new TracedRejection(error) as T;
    }
  }

  enter(): void {
    this.calls.enqueue(this);
  }

  leave(): void {
    if (!this.isReady()) this.calls.withdraw(this);
  }

  answer(index: number, answer: PromiseSettledResult<unknown>): void {
    this.answers[index] = answer;
    if (--this.unanswered === 0) this.queue.wake();
  }

  fail(error: unknown): void {
    this.failure = { error };
    this.queue.wake();
  }
}

const SENT: PromiseSettledResult<unknown> = { status: "fulfilled", value: undefined };

/** The calls that one end of a connection makes. */
export class Calls {
  private readonly inFlight = new IdMap<Exchange<unknown>>();
  /** Those that wait for a place in flight, or for room in the outbox, in order. */
  private readonly unsent = new Line<Exchange<unknown>>();
  private nextId = 1;
  private disconnection: Error | undefined = undefined;
  /** Whether a request that is due an answer has ever been sent. */
  hasAsked = false;

  constructor(
    private readonly outbox: Outbox,
    private readonly settings: Settings,
  ) {
    outbox.onRoom = this.sendWhatFits.bind(this);
  }

  /** Whether any call awaits its answer. */
  get isWaiting(): boolean {
    return this.inFlight.size > 0;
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

  /** Takes in a response. One for a call that is unknown, or was cancelled, is dropped. */
  settle({ id, result, error }: Response): void {
    const exchange = this.inFlight.get(id);
    if (exchange === undefined) return;
    if (error) this.reject(id, toError(error, exchange.rt.deadline));
    else this.answer(id, { status: "fulfilled", value: result });
  }

  /** Fails one call, if it is still in flight. */
  reject(id: unknown, reason: unknown): void {
    this.answer(id, { status: "rejected", reason });
  }

  /** Fails every call, present and future. */
  disconnect(error: Error): void {
    const { unsent } = this;
    const exchanges = new Set(this.inFlight.takeAll().sort((a, b) => a.firstId! - b.firstId!));
    this.disconnection = error;
    for (let first; (first = unsent.first); unsent.remove(first)) exchanges.add(first);
    for (const exchange of exchanges) exchange.fail(error);
  }

  enqueue(exchange: Exchange<unknown>): void {
    if (this.disconnection) exchange.fail(this.disconnection);
    else if (!this.unsent.first && this.fits(exchange)) this.send(exchange);
    else this.unsent.add(exchange);
  }

  withdraw(exchange: Exchange<unknown>): void {
    const { firstId = 0, requests } = exchange;
    if (!this.unsent.remove(exchange)) {
      for (let id = firstId; id < firstId + requests.length; id++) {
        if (this.inFlight.delete(id)) this.outbox.pushCall(encodeCancel(id));
      }
    }
    this.sendWhatFits();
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
    for (let exchange; (exchange = this.unsent.first);) {
      // One that is cancelled is about to withdraw, which carries on from here.
      if (exchange.rt.isCancelled || !this.fits(exchange)) return;
      this.unsent.remove(exchange);
      this.send(exchange);
    }
  }

  private send(exchange: Exchange<unknown>): void {
    const { rt, requests, isBatch } = exchange;
    const firstId = (exchange.firstId = this.nextId);
    this.nextId += requests.length;
    // Rounded up, so that the handler is never stopped while its caller still waits.
    const timeoutMs = Math.max(0, Math.ceil(rt.deadline - rt.now() - 1e-6));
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
    if (!this.settings.meta) return "";
    if (meta) return `,"meta":${JSON.stringify(isTimed ? { ...meta, timeoutMs } : meta)}`;
    return isTimed ? `,"meta":{"timeoutMs":${timeoutMs}}` : "";
  }
}

function toError({ code, message, data }: ErrorObject, deadline: number): Error {
  if (code !== DEADLINE_EXCEEDED.code || message !== DEADLINE_EXCEEDED.message) {
    return peerError(code, message, data);
  }
  const error = new TimeoutError("The deadline passed at the peer");
  missedDeadlines.set(error, deadline);
  return error;
}
