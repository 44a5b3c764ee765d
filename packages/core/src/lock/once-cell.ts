// Callers stand in one line. The first to find the cell empty loads it in its own task, and the
// rest wait. A load that fails or is cancelled leaves the cell empty for the next in line.

import { Block } from "../kernel/task/block.js";
import { type Task, taskOf } from "../kernel/task/task.js";
import { type Operation, wait } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime, Body } from "../runtime.js";
import { checkFunction } from "../support/arguments.js";
import { printAs } from "../support/print.js";

/** The value, and the operation of waiting for it. Taking gives undefined to the one who must load. */
class Slot<T> implements Operation<{ value: T } | undefined> {
  readonly label = "cell.get";
  readonly isContextFree = true;
  readonly queue = new WaitQueue();
  content: { value: T } | undefined = undefined;
  isLoading = false;

  isReady(): boolean {
    return !this.isLoading;
  }

  take(): { value: T } | undefined {
    this.isLoading = this.content === undefined;
    return this.content;
  }
}

/** Whether `task` is `block` or a block inside it. A task that was spawned there runs beside it. */
function isPartOf(task: Task, block: Task | undefined): boolean {
  for (let at = task; at.owner === block?.owner; at = at.parent) {
    if (at === block) return true;
    if (at.parent === at) break;
  }
  return false;
}

/** A value that is loaded when it is first needed, by one caller at a time, and then kept. */
export class OnceCell<T> {
  static {
    printAs(this, ["state"], (cell) => cell.#slot.content ?? {});
  }

  readonly #slot = new Slot<T>();
  /** Undefined once it has succeeded, so that what it refers to can be collected. */
  #load: Body<T> | undefined;
  #loader: Task | undefined;

  /** @internal */
  constructor(load: Body<T>) {
    this.#load = load;
  }

  /** Whether it has its value, a caller is loading that, or neither. */
  get state(): "empty" | "loading" | "ready" {
    if (this.#slot.isLoading) return "loading";
    return this.#slot.content ? "ready" : "empty";
  }

  /**
   * Gives the value, and loads it in this task if nobody has or is. A failed load rejects this call
   * alone. Cancelling cancels this caller's load or wait, and the next caller in line loads instead.
   */
  get(rt: AsyncRuntime): Promise<T> {
    const task = taskOf(rt, "cell.get(rt)");
    if (isPartOf(task, this.#loader)) {
      throw new TypeError("A cell's loader called get on that cell, and would wait for itself");
    }
    return this.#getOrLoad(rt, task);
  }

  /** The value, or undefined if it is not loaded. It never starts a load. */
  tryGet(): { value: T } | undefined {
    const { content } = this.#slot;
    return content && { value: content.value };
  }

  async #getOrLoad(rt: AsyncRuntime, task: Task): Promise<T> {
    const slot = this.#slot;
    const content = await wait(rt, slot);
    if (content) return content.value;
    // A block of its own, so that a failed load takes the tasks that it started with it.
    const loader = new Block<T>(task);
    this.#loader = loader;
    try {
      const value = await loader.begin(this.#load!);
      slot.content = { value };
      this.#load = undefined;
      return value;
    } finally {
      this.#loader = undefined;
      slot.isLoading = false;
      slot.queue.wake();
    }
  }
}

/**
 * Makes a cell that `load` fills on the first `get`. It belongs to no runtime.
 *
 * @example
 * ```ts
 * import { onceCell } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const token = onceCell(async (rt) => {
 *   await rt.sleep(10);
 *   return rt.rng.uuid();
 * });
 * const [first, second] = await Promise.all([token.get(rt), token.get(rt)]);
 * console.log(first === second); // prints true
 * ```
 */
export function onceCell<T>(load: Body<T>): OnceCell<T> {
  checkFunction(load, "onceCell((rt) => load(rt))");
  return new OnceCell(load);
}
