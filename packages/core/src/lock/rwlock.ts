// A reader takes one permit and a writer takes them all. The queue is fair, so a writer waits only
// for the readers that came before it.

import type { Inspector } from "../driver.js";
import { waitExpress } from "../kernel/wait/express.js";
import type { AsyncRuntime } from "../runtime.js";
import { dispose } from "../support/dispose.js";
import { printAs } from "../support/print.js";
import type { ReadGuard, WriteGuard } from "./guard.js";
import { Lock } from "./lock.js";
import { Permits } from "./permits.js";

const MAX_READERS = 2 ** 29;

/** A lock around a value for many readers or one writer, granted in arrival order. */
export class RwLock<T> implements Disposable {
  static {
    printAs(this, [], (lock) => ({
      isLocked: lock.#permits.free < MAX_READERS,
      value: lock.#read.cell.value,
    }));
  }

  readonly #permits = new Permits(MAX_READERS, "rwlock");
  readonly #read: Lock<T>;
  readonly #write: Lock<T>;

  /** @internal */
  constructor(value: T, inspector?: Inspector) {
    const permits = this.#permits;
    const cell = { value };
    permits.queue.inspector = inspector;
    this.#read = new Lock(permits, "rwlock.read", cell, false);
    this.#write = new Lock(permits, "rwlock.write", cell, true);
  }

  /** Waits for shared access. Cancelling takes nothing, and gives up the place in line. */
  read(rt: AsyncRuntime): Promise<ReadGuard<T>> {
    return waitExpress(rt, this.#read, 1);
  }

  /**
   * Waits for sole access. Cancelling takes nothing, and lets the readers behind it in.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const version = rt.rwlock(1);
   * using guard = await version.write(rt);
   * guard.value = 2;
   * console.log(version.tryRead()); // prints undefined
   * ```
   */
  write(rt: AsyncRuntime): Promise<WriteGuard<T>> {
    return waitExpress(rt, this.#write, MAX_READERS);
  }

  /** Takes shared access, or returns undefined where `read` would wait. */
  tryRead(): ReadGuard<T> | undefined {
    return this.#read.tryTake(1);
  }

  /** Takes sole access, or returns undefined where `write` would wait. */
  tryWrite(): WriteGuard<T> | undefined {
    return this.#write.tryTake(MAX_READERS);
  }

  /** Runs `use` with shared access, then releases it. Cancelling the wait runs nothing. */
  withRead<R>(rt: AsyncRuntime, use: (guard: ReadGuard<T>) => R | PromiseLike<R>): Promise<R> {
    return this.#read.hold(rt, 1, use, "lock.withRead(rt, (guard) => guard.value)");
  }

  /** Runs `use` with sole access, then releases it. Cancelling the wait runs nothing. */
  withWrite<R>(rt: AsyncRuntime, use: (guard: WriteGuard<T>) => R | PromiseLike<R>): Promise<R> {
    return this.#write.hold(rt, MAX_READERS, use, "lock.withWrite(rt, (guard) => guard.value++)");
  }

  /** Makes present and future waits for the lock reject with `ClosedError`. */
  [dispose](): void {
    this.#permits.close();
  }
}

/**
 * Makes a read-write lock around `value`.
 *
 * @example
 * ```ts
 * import { rwlock } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const settings = rwlock({ theme: "dark" });
 * using first = await settings.read(rt);
 * using second = await settings.read(rt);
 * console.log(first.value.theme, second.value.theme); // prints dark dark
 * ```
 */
export function rwlock<T>(value: T): RwLock<T> {
  return new RwLock(value);
}
