import type { AsyncRuntime, Body } from "../../runtime.js";
import { checkFunction } from "../../support/arguments.js";
import { Block } from "./block.js";
import { type Task, taskOf } from "./task.js";

/** A value that belongs to a task. A task starts with the values that its parent had then. */
export class TaskLocal<T> {
  readonly #fallback: T;

  /** @internal */
  constructor(fallback: T) {
    this.#fallback = fallback;
  }

  /** The value for `rt`. */
  get(rt: AsyncRuntime): T {
    const { locals } = taskOf(rt, "local.get(rt)");
    return locals?.has(this) ? (locals.get(this) as T) : this.#fallback;
  }

  /** Sets the value for `rt` and for the tasks that it starts from now on. */
  set(rt: AsyncRuntime, value: T): void {
    this.#assign(taskOf(rt, "local.set(rt, value)"), value);
  }

  /** Runs `body` with the value set for it alone. Cancelling `rt` cancels the body. */
  run<R>(rt: AsyncRuntime, value: T, body: Body<R>): Promise<R> {
    const usage = "local.run(rt, value, (rt) => work(rt))";
    const task = taskOf(rt, usage);
    checkFunction(body, usage);
    const block = new Block<R>(task);
    this.#assign(block, value);
    return block.begin(body);
  }

  #assign(task: Task, value: T): void {
    task.locals = new Map(task.locals).set(this, value);
  }
}

/**
 * Declares a task-local value. `fallback` is what tasks see until one is set.
 *
 * @example
 * ```ts
 * import { taskLocal } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const user = taskLocal("nobody");
 * const name = await user.run(rt, "admin", (rt) => rt.spawn((rt) => user.get(rt)));
 * console.log(name, user.get(rt)); // prints admin nobody
 * ```
 */
export function taskLocal<T>(fallback: T): TaskLocal<T>;
export function taskLocal<T>(): TaskLocal<T | undefined>;
export function taskLocal<T>(fallback?: T): TaskLocal<T | undefined> {
  return new TaskLocal(fallback);
}
