import { taskOf } from "../kernel/task/task.js";
import { type Operation, wait } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, isThenable } from "../support/arguments.js";
import { type AsyncContexts, detached } from "../support/context.js";

/** Waiting for a promise. A reaction cannot be taken off a promise, so all waits share one. */
class Settling<T> implements Operation<T> {
  readonly label = "fromPromise";
  readonly isContextFree = true;
  readonly queue = new WaitQueue({ ordered: false });
  private outcome: { value: T } | { error: unknown } | undefined = undefined;

  constructor(thenable: PromiseLike<T>, contexts: AsyncContexts | undefined) {
    // A lazy thenable starts its work in the caller's context. The reaction may outlive the caller.
    const promise = Promise.resolve(thenable);
    void detached(contexts, () =>
      promise.then(
        (value) => this.settle({ value }),
        (error: unknown) => this.settle({ error }),
      ),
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
 *
 * @example
 * ```ts
 * import { fromPromise } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const never = new Promise(() => {});
 * const waiting = rt.timeout(10, (rt) => fromPromise(rt, never));
 * await waiting.catch((error) => console.log(error.name)); // prints TimeoutError
 * ```
 */
export function fromPromise<T>(rt: AsyncRuntime, promise: PromiseLike<T>): Promise<T> {
  const usage = "fromPromise(rt, promise)";
  const { contexts } = taskOf(rt, usage).scheduler;
  if (!isThenable(promise)) throw badArgument("a promise", promise, usage);
  let settling = settlings.get(promise);
  if (settling === undefined) {
    settling = new Settling(promise, contexts);
    settlings.set(promise, settling);
  }
  return wait(rt, settling) as Promise<T>;
}
