// A timer is an interval whose period is for ever: taking its tick moves the next one to Infinity.

import type { Scheduler } from "../kernel/scheduler.js";
import { taskOf } from "../kernel/task/task.js";
import { type Source, wait } from "../kernel/wait/operation.js";
import type { AsyncRuntime } from "../runtime.js";
import { checkMilliseconds } from "../support/arguments.js";
import { printAs } from "../support/print.js";
import { Ticks } from "./interval.js";

class Expiry extends Ticks {
  override readonly label = "timer.wait";
  declare isClosed: false;
}

/** A deadline that can be moved. It fires once for each time that it is set, to one waiter. */
export class Timer {
  static {
    printAs(this, ["deadline"]);
  }

  readonly #expiry: Expiry;
  readonly #delay: number;

  /** @internal */
  constructor(scheduler: Scheduler, delay: number) {
    this.#expiry = new Expiry(scheduler, Infinity, "burst", Infinity);
    this.#delay = delay;
    this.reset();
  }

  /** When it is due, on `rt.now()`'s scale. Infinity once it is stopped or a wait has taken it. */
  get deadline(): number {
    return this.#expiry.next;
  }

  /** Lets `select` wait for the timer. */
  get source(): Source<number> & { readonly isClosed: false } {
    return this.#expiry;
  }

  /** Waits for the deadline, wherever it is moved to, and gives it. Cancelling leaves it set. */
  wait(rt: AsyncRuntime): Promise<number> {
    return wait(rt, this.#expiry);
  }

  /** Sets the deadline to `ms` from now. Default: the delay that the timer was made with. */
  reset(ms: number = this.#delay): void {
    checkMilliseconds(ms, "timer.reset(100)");
    this.resetAt(this.#expiry.scheduler.driver.now() + Math.max(ms, 0));
  }

  /** Sets the deadline to `instant`, on `rt.now()`'s scale. */
  resetAt(instant: number): void {
    checkMilliseconds(instant, "timer.resetAt(rt.now() + 100)");
    // The endless period added to -Infinity would make NaN.
    this.#expiry.moveTo(Math.max(instant, -Number.MAX_VALUE));
  }

  /** Takes the deadline away. Waits go on until the timer is reset and fires. */
  stop(): void {
    this.#expiry.moveTo(Infinity);
  }
}

/**
 * Makes a timer that is due `ms` from now. It holds a host timer only while a task waits for it, so
 * it needs no closing. Use it as `rt.select({ job: rx, idle })`, with `idle.reset()` after a job.
 *
 * @example
 * ```ts
 * import { timer } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const idle = timer(rt, 60_000);
 * idle.reset(10);
 * await idle.wait(rt);
 * console.log(idle.deadline); // prints Infinity
 * ```
 */
export function timer(rt: AsyncRuntime, ms: number): Timer {
  const usage = "timer(rt, 100)";
  const { scheduler } = taskOf(rt, usage);
  checkMilliseconds(ms, usage);
  return new Timer(scheduler, ms);
}
