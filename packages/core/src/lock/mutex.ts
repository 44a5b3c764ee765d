// One permit and a value.

import type { Inspector } from "../driver.js";
import { waitExpress } from "../kernel/wait/express.js";
import type { AsyncRuntime } from "../runtime.js";
import { dispose } from "../support/dispose.js";
import { printAs } from "../support/print.js";
import type { WriteGuard } from "./guard.js";
import { Lock } from "./lock.js";
import { Permits } from "./permits.js";

/** A lock around a value, granted in arrival order. It is not reentrant. */
export class Mutex<T> implements Disposable {
  static {
    printAs(this, ["isLocked"], (mutex) => mutex.#lock.cell);
  }

  readonly #permits = new Permits(1, "mutex");
  readonly #lock: Lock<T>;

  /** @internal */
  constructor(value: T, inspector?: Inspector) {
    this.#permits.queue.inspector = inspector;
    this.#lock = new Lock(this.#permits, "mutex.lock", { value }, true);
  }

  /** Whether `tryLock` would fail. */
  get isLocked(): boolean {
    return this.#permits.available === 0;
  }

  /**
   * Waits for the lock. Cancelling takes nothing, and gives up the place in line.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const names = rt.mutex<string[]>([]);
   * const guard = await names.lock(rt);
   * guard.value.push("first");
   * guard.release();
   * console.log(names.isLocked); // prints false
   * ```
   */
  lock(rt: AsyncRuntime): Promise<WriteGuard<T>> {
    return waitExpress(rt, this.#lock, 1);
  }

  /** Takes the lock, or returns undefined where `lock` would wait. */
  tryLock(): WriteGuard<T> | undefined {
    return this.#lock.tryTake(1);
  }

  /**
   * Runs `use` with the lock's guard, then releases it. Cancelling the wait runs nothing.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const balance = rt.mutex(100);
   * const left = await balance.withLock(rt, (guard) => {
   *   guard.value -= 30;
   *   return guard.value;
   * });
   * console.log(left); // prints 70
   * ```
   */
  withLock<R>(rt: AsyncRuntime, use: (guard: WriteGuard<T>) => R | PromiseLike<R>): Promise<R> {
    return this.#lock.hold(rt, 1, use, "mutex.withLock(rt, (guard) => guard.value++)");
  }

  /** Makes present and future waits for the lock reject with `ClosedError`. */
  [dispose](): void {
    this.#permits.close();
  }
}

/**
 * Makes a lock around `value`.
 *
 * @example
 * ```ts
 * import { mutex } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const counter = mutex(0);
 * using guard = await counter.lock(rt);
 * guard.value += 1;
 * console.log(guard.value); // prints 1
 * ```
 */
export function mutex<T>(value: T): Mutex<T> {
  return new Mutex(value);
}
