import type { AsyncRuntime } from "../../runtime.js";
import { findTask, taskOf } from "../task/task.js";
import { inCallerContext } from "./in-context.js";
import { beginWait } from "./scheduled-wait.js";
import type { WaitQueue } from "./wait-queue.js";
import { Wait } from "./wait.js";

/**
 * Something to wait for, told as "can it happen now?" and "make it happen". `wait` adds arrival
 * order, cancellation and fairness to the host. `A` is an argument that each wait carries.
 */
export interface Operation<T, A = void> {
  /** The method that waits, such as "latch.wait". It appears in errors and simulator reports. */
  readonly label: string;
  /** Where waiters stand. Call its `wake()` whenever `isReady` may have become true. */
  readonly queue: WaitQueue;
  /** What is waited on, for simulator reports. Default: the queue. */
  readonly subject?: object;
  /**
   * The methods below run in the waiter's async context. True says that they never look at it,
   * which makes a wait a little cheaper.
   */
  readonly isContextFree?: boolean | undefined;
  /** Whether `take` would return or throw now. It must not throw or change anything. */
  isReady(argument: A): boolean;
  /** Makes it happen. What it returns or throws always reaches the waiter. */
  take(argument: A): T;
  /** Called when a waiter has joined the queue. A wait that is over at once may never join. */
  enter?(argument: A): void;
  /** Called once for each `enter`, after `take` or on cancellation. */
  leave?(argument: A): void;
}

/** An operation that `select` and `iterate` can take from. */
export interface Source<T> extends Operation<T> {
  /** Whether nothing more will come. A closed source is ready. */
  readonly isClosed: boolean;
}

/**
 * Waits until `operation` is ready and it is this caller's turn, then takes. Every channel, lock
 * and socket waits through this. A cancelled wait rejects with `AbortError` and never takes.
 *
 * @example
 * ```ts
 * import { wait, WaitQueue } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const queue = new WaitQueue();
 * let isOpen = false;
 * rt.spawn(() => {
 *   isOpen = true;
 *   queue.wake();
 * });
 * const latch = { label: "latch.wait", queue, isReady: () => isOpen, take: () => "open" };
 * console.log(await wait(rt, latch)); // prints open
 * ```
 */
export function wait<T>(rt: AsyncRuntime, operation: Operation<T>): Promise<T>;
export function wait<T, A>(rt: AsyncRuntime, operation: Operation<T, A>, argument: A): Promise<T>;
export function wait<T, A>(rt: AsyncRuntime, operation: Operation<T, A>, argument?: A): Promise<T> {
  const task = findTask(rt) ?? taskOf(rt, `${operation.label}(rt, ...)`);
  const { scheduler } = task;
  const { queue } = operation;
  // There are too many kinds of task for V8 to inline a getter, so this saves a call.
  const live = task.isFinished ? task.live : task;
  const isAdmitted = scheduler.admit(task.owner);
  const mayTake = isAdmitted && live.cancellation === undefined;
  if (mayTake && queue.isTurnOf(undefined) && operation.isReady(argument as A)) {
    try {
      return Promise.resolve(operation.take(argument as A));
    } catch (error) {
      return Promise.reject(error);
    }
  }
  const parked = inCallerContext(operation, scheduler.contexts);
  return mayTake && scheduler.inspector === undefined
    ? new Wait(parked, argument as A, queue).begin(live)
    : beginWait(task, parked, argument as A, isAdmitted);
}

/** Takes from `source` if it is ready, for a `try` method. Throws what `take` throws. */
export function tryTake<T>(source: Operation<T>): { value: T } | undefined {
  if (!source.isReady()) return undefined;
  try {
    return { value: source.take() };
  } finally {
    source.queue.passTurn();
  }
}
