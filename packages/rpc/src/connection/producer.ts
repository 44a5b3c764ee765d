import {
  type AsyncRuntime,
  isAbortError,
  iterate,
  type Operation,
  type Receiver,
  wait,
  WaitQueue,
} from "@anyrt/core";
import { dispose } from "@anyrt/core/kit";
import type { Id } from "../wire/ids.js";
import { Backlog, encodeOpening, encodeValues, halfOf } from "../wire/streams.js";
import type { Settings } from "./settings.js";
import type { Outlet } from "./outbox.js";

/** Values that are ready together share a message, up to about this length. */
const MAX_GATHERED = 64 * 1024;

/** What a handler returns to answer with a stream. */
export type Streamable = AsyncIterable<unknown> | Receiver<unknown>;

function isReceiver(value: object): value is Receiver<unknown> {
  return typeof (value as Partial<Receiver<unknown>>).recv === "function" && "source" in value;
}

/** Whether `value` is a receiver, or an async iterable that has no JSON form of its own. */
export function isStreamable(value: unknown): value is Streamable {
  if (typeof value !== "object" || value === null) return false;
  return (Symbol.asyncIterator in value && !("toJSON" in value)) || isReceiver(value);
}

/** The values of a stream, and the way to tell their source that no more are wanted. */
export interface Supply {
  next(): Promise<{ readonly done?: boolean | undefined; readonly value?: unknown }>;
  stop(): Promise<unknown>;
}

/** The supply of `stream`. Stopping it ends a wait for the next value, wherever the source allows. */
export function supplyOf(rt: AsyncRuntime, stream: Streamable): Supply {
  if (isReceiver(stream)) {
    const values = iterate(rt, stream.source);
    return { next: () => values.next(), stop: async () => stream[dispose]() };
  }
  if ("getReader" in stream) {
    const reader = (stream as unknown as ReadableStream<unknown>).getReader();
    return { next: () => reader.read(), stop: () => reader.cancel() };
  }
  const iterator = stream[Symbol.asyncIterator]();
  return { next: () => iterator.next(), stop: async () => iterator.return?.() };
}

/** The request that a stream answers. */
export interface StreamedRequest {
  readonly id: Id;
  readonly method: string;
  /** Gives the JSON of a value, or throws why it cannot be sent. */
  encode(value: unknown): string;
}

/** The serving end of one stream. It asks for a value only when there is credit and room for it. */
export class Producer {
  private readonly backlog = new Backlog();
  private gathered: string[] = [];
  private gatheredLength = 0;
  private isFlushDue = false;
  private failure: unknown = undefined;
  private readonly credit: Operation<void> = {
    label: "rpc.waitForCredit",
    isContextFree: true,
    queue: new WaitQueue(),
    isReady: () => this.hasCredit,
    take() {},
  };

  constructor(
    private readonly request: StreamedRequest,
    private readonly outlet: Outlet,
    private readonly settings: Settings,
    private needsCredit: boolean,
  ) {}

  private get hasCredit(): boolean {
    const { backlog, gathered, settings } = this;
    return !this.needsCredit || backlog.hasRoomFor(gathered.length + 1, settings.streamWindow);
  }

  /** Hears how many values the consumer has taken in all. */
  noteTaken(count: number): void {
    this.backlog.takeUpTo(count);
    this.credit.queue.wake();
  }

  /** Goes on without credit, since none can come any more. */
  waiveCredit(): void {
    this.needsCredit = false;
    this.credit.queue.wake();
  }

  /** Sends all of `supply`, and gives how many values that was. Cancelling stops the supply. */
  async run(rt: AsyncRuntime, supply: Supply): Promise<number> {
    const { signal } = rt;
    let stopping: Promise<unknown> | undefined;
    const stop = (): void => {
      stopping ??= supply.stop().catch((error: unknown) => this.noteFailureToStop(error));
    };
    signal.addEventListener("abort", stop);
    this.outlet.pushAnswer(encodeOpening(this.request.id, this.settings.streamWindow));
    try {
      while (await this.pull(rt, supply));
      // A source that was stopped says that it is done, which is not the stream's true end.
      signal.throwIfAborted();
    } catch (error) {
      this.failure = error;
      stop();
      await stopping;
      throw error;
    } finally {
      signal.removeEventListener("abort", stop);
      this.flush();
    }
    return this.backlog.sent;
  }

  private noteFailureToStop(error: unknown): void {
    const isNew = error !== this.failure && !isAbortError(error);
    if (isNew) this.settings.report(error, this.request.method);
  }

  /** Gives whether there was another value. */
  private async pull(rt: AsyncRuntime, supply: Supply): Promise<boolean> {
    const { outlet, request } = this;
    const { answers } = this.settings.budget;
    if (!this.hasCredit) this.flush();
    await wait(rt, this.credit);
    while (!outlet.hasRoom) await outlet.waitForRoom(rt);
    if (!answers.burst.hasRoom) {
      await answers.burst.waitForRoom(rt);
      rt.signal.throwIfAborted();
    }
    if (!answers.hasRoomFor(request.method)) await answers.waitForRoom(rt, request.method);
    const claim = answers.claim(request.method);
    try {
      const { done, value } = await supply.next();
      if (done) return false;
      this.gather(rt, request.encode(value));
      return true;
    } finally {
      answers.dropClaim(claim);
    }
  }

  private gather(rt: AsyncRuntime, json: string): void {
    const { maxMessageSize, streamWindow } = this.settings;
    const maxLength = Math.min(MAX_GATHERED, maxMessageSize / 8);
    if (this.gatheredLength + json.length > maxLength) this.flush();
    this.gathered.push(json);
    this.gatheredLength += json.length + 1;
    const isFull = this.gatheredLength >= maxLength || this.gathered.length >= halfOf(streamWindow);
    if (isFull) this.flush();
    else if (!this.isFlushDue) void this.flushNextTurn(rt);
  }

  private async flushNextTurn(rt: AsyncRuntime): Promise<void> {
    this.isFlushDue = true;
    // If the stream is cancelled, `run` flushes.
    await rt.yield().catch(() => {});
    this.isFlushDue = false;
    this.flush();
  }

  private flush(): void {
    const { backlog, gathered } = this;
    if (gathered.length === 0) return;
    const upTo = backlog.sent + gathered.length;
    const text = encodeValues(this.request.id, upTo, gathered);
    this.gathered = [];
    this.gatheredLength = 0;
    backlog.add(upTo, text.length);
    if (!this.needsCredit) backlog.takeUpTo(upTo);
    this.outlet.pushAnswer(text);
  }
}
