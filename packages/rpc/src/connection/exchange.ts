// A call is a wait like any other: it is sent on entering, resolves by taking its answer, and sends
// a cancellation if it leaves without one.

import { type AsyncRuntime, type Operation, WaitQueue } from "@anyrt/core";
import { TracedRejection } from "@anyrt/core/kit";
import type { Calls } from "./calls.js";
import type { Linked } from "./line.js";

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

/** One message to send, a request or a batch, and the wait for all its answers. */
export class Exchange<T> implements Operation<T>, Linked<Exchange<unknown>> {
  ahead: Exchange<unknown> | undefined = undefined;
  behind: Exchange<unknown> | undefined = undefined;
  readonly queue = new WaitQueue();
  readonly isContextFree = true;
  readonly answers: Answers = [];
  /** The id of the first request. The others follow on from it. */
  firstId: number | undefined = undefined;
  /** When it was sent, and how many signs of life the peer had shown by then. */
  sentAt = 0;
  signsBefore = 0;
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

/** Where a client's requests go: one connection, or several that come and go. */
export interface Channel {
  readonly isClosed: boolean;
  exchange<T>(
    rt: AsyncRuntime,
    requests: readonly Outgoing[],
    isBatch: boolean,
    conclude: (answers: Answers) => T,
  ): Promise<T>;
  closed(rt: AsyncRuntime): Promise<void>;
  close(): Promise<void>;
}
