import { badArgument, isThenable } from "../arguments.js";
import type { AsyncRuntime } from "../runtime.js";
import { checkRuntime } from "../task/task.js";
import { type Operation, wait } from "../wait/operation.js";
import { WaitQueue } from "../wait/wait-queue.js";

/** Waiting for a promise. A reaction cannot be taken off a promise, so all waits share one. */
class Settling<T> implements Operation<T> {
  readonly label = "fromPromise";
  readonly queue = new WaitQueue({ ordered: false });
  private outcome: { value: T } | { error: unknown } | undefined = undefined;

  constructor(promise: PromiseLike<T>) {
    Promise.resolve(promise).then(
      (value) => this.settle({ value }),
      (error: unknown) => this.settle({ error }),
    );
  }

  isReady(): boolean {
    return this.outcome !== undefined;
  }

  take(): T {
    const outcome = this.outcome!;
    if ("error" in outcome) throw outcome.error;
    return outcome.value;
  }

  private settle(outcome: { value: T } | { error: unknown }): void {
    this.outcome = outcome;
    this.queue.wake();
  }
}

const settlings = new WeakMap<PromiseLike<unknown>, Settling<unknown>>();

/**
 * Waits for a promise from outside anyrt. Cancelling ends the wait, not the promise's work, and
 * leaves nothing attached to it; the outcome stays on the promise, which counts as handled.
 */
export function fromPromise<T>(rt: AsyncRuntime, promise: PromiseLike<T>): Promise<T> {
  const usage = "fromPromise(rt, promise)";
  checkRuntime(rt, usage);
  if (!isThenable(promise)) throw badArgument("a promise", promise, usage);
  let settling = settlings.get(promise);
  if (settling === undefined) settlings.set(promise, (settling = new Settling(promise)));
  return wait(rt, settling) as Promise<T>;
}
