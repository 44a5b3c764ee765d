// V8 compiles each line for the kinds of object that it has seen there, and gives up beyond four.
// In a real program `wait` sees every kind of operation and of task, which adds half to its time.
// So locks and mpsc channels have this short cut to themselves, and only spawned tasks and roots
// take it. It does exactly what `wait` would do in the usual case, and leaves the rest to `wait`.

import type { AsyncRuntime } from "../../runtime.js";
import { findTask, type Task } from "../task/task.js";
import { type Operation, wait } from "./operation.js";
import { Rejection } from "./rejection.js";
import type { WaitQueue } from "./wait-queue.js";
import { Wait } from "./wait.js";

/** A `Wait` that begins as the only one of its task, for an operation that was not ready. */
class ExpressWait<T, A> extends Wait<T, A> {
  // V8 does not inline a constructor that is left implicit.
  constructor(operation: Operation<T, A>, argument: A, queue: WaitQueue) {
    super(operation, argument, queue);
  }

  override begin(holder: Task): Promise<T> {
    const promise = this.createPromise();
    this.holder = holder;
    holder.newestWait = this;
    this.queue!.add(this);
    this.operation.enter?.(this.argument, this);
    return promise;
  }

  override offerTurn(): void {
    const { holder, operation, argument, queue } = this;
    const isAlone = holder !== undefined && this.older === undefined && this.newer === undefined;
    if (!isAlone) return super.offerTurn();
    if (holder.cancellation !== undefined || !operation.isReady(argument)) return;
    this.holder = undefined;
    holder.newestWait = undefined;
    try {
      this.settle(operation.take(argument));
    } catch (error) {
      this.settle(new Rejection(error));
    }
    queue!.remove(this);
    operation.leave?.(argument);
    if (operation.isExhausted !== true) queue!.passTurn();
  }
}

/** `wait`, for an operation that is free of context and whose `enter` makes nothing ready. */
export function waitExpress<T, A>(
  rt: AsyncRuntime,
  operation: Operation<T, A>,
  argument: A,
): Promise<T> {
  const task = findTask(rt);
  const isUsual =
    task !== undefined &&
    task.owner === (task as object) &&
    task.scheduler.inspector === undefined &&
    task.isFinished === false &&
    task.cancellation === undefined &&
    task.newestWait === undefined &&
    task.scheduler.admit(task.owner);
  if (!isUsual) return wait(rt, operation, argument);

  const { queue } = operation;
  if (!queue.isTurnOf(undefined) || !operation.isReady(argument)) {
    return new ExpressWait(operation, argument, queue).begin(task);
  }
  try {
    return Promise.resolve(operation.take(argument));
  } catch (error) {
    return Promise.reject(error);
  }
}
