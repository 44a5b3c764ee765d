import type { AsyncRuntime } from "../../runtime.js";
import { checkRuntime } from "../task/task.js";
import { type Operation, type Source, wait } from "./operation.js";
import type { WaitQueue } from "./wait-queue.js";

/** An iterator that is its own operation, so that each value costs one promise. */
class Values<T> implements Operation<IteratorResult<T, undefined>>, AsyncIterableIterator<T> {
  readonly label: string;
  readonly queue: WaitQueue;
  readonly isContextFree: boolean | undefined;

  constructor(
    private readonly rt: AsyncRuntime,
    private readonly source: Source<T>,
  ) {
    this.label = source.label;
    this.queue = source.queue;
    this.isContextFree = source.isContextFree;
  }

  isReady(): boolean {
    return this.source.isReady();
  }

  take(): IteratorResult<T, undefined> {
    if (this.source.isClosed) return { done: true, value: undefined };
    return { done: false, value: this.source.take() };
  }

  enter(): void {
    this.source.enter?.();
  }

  leave(): void {
    this.source.leave?.();
  }

  next(): Promise<IteratorResult<T, undefined>> {
    return wait(this.rt, this);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

/** Takes from `source` until it closes. Cancelling takes nothing; leaving the loop closes nothing. */
export function iterate<T>(rt: AsyncRuntime, source: Source<T>): AsyncIterableIterator<T> {
  checkRuntime(rt, "for await (const value of rx.values(rt))");
  return new Values(rt, source);
}
