import type { Inspector } from "../driver.js";
import { checkRuntime } from "../kernel/task/task.js";
import { waitExpress } from "../kernel/wait/express.js";
import type { AsyncRuntime } from "../runtime.js";
import { badNumber, checkCount } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { printAs } from "../support/print.js";
import type { SemaphoreGuard } from "./guard.js";
import { Lock } from "./lock.js";
import { Permits } from "./permits.js";

/** A count of permits, granted in arrival order: a large request holds up smaller ones behind it. */
export class Semaphore implements Disposable {
  static {
    printAs(this, ["available", "isClosed"]);
  }

  readonly #permits: Permits;
  readonly #lock: Lock<undefined>;

  /** @internal */
  constructor(count: number, inspector?: Inspector) {
    checkCount(count, 0, "rt.semaphore(4)");
    const permits = new Permits(count, "semaphore");
    this.#permits = permits;
    permits.queue.inspector = inspector;
    this.#lock = new Lock(permits, "semaphore.acquire", { value: undefined }, false);
  }

  /** How many permits `tryAcquire` would grant now. Those that waiters are owed do not count. */
  get available(): number {
    return this.#permits.available;
  }

  /** Whether `close` was called. */
  get isClosed(): boolean {
    return this.#permits.isClosed;
  }

  /** Waits for `count` permits. Cancelling takes none, and gives up the place in line. */
  acquire(rt: AsyncRuntime, count = 1): Promise<SemaphoreGuard> {
    const usage = "semaphore.acquire(rt, 2)";
    checkRuntime(rt, usage);
    checkCount(count, 0, usage);
    return waitExpress(rt, this.#lock, count);
  }

  /** Takes `count` permits, or returns undefined where `acquire` would wait. */
  tryAcquire(count = 1): SemaphoreGuard | undefined {
    checkCount(count, 0, "semaphore.tryAcquire(2)");
    return this.#lock.tryTake(count);
  }

  /**
   * Runs `use` with one permit, then releases it. Cancelling the wait runs nothing.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const limit = rt.semaphore(2);
   * const jobs = [1, 2, 3].map(() => rt.spawn((rt) => limit.withPermit(rt, () => rt.sleep(10))));
   * await Promise.all(jobs);
   * console.log(limit.available); // prints 2
   * ```
   */
  withPermit<R>(rt: AsyncRuntime, use: (guard: SemaphoreGuard) => R | PromiseLike<R>): Promise<R> {
    return this.#lock.hold(rt, 1, use, "semaphore.withPermit(rt, () => work(rt))");
  }

  /** Adds permits for good. Throws if that makes more than 2^53 - 1, held ones included. */
  addPermits(count: number): void {
    const usage = "semaphore.addPermits(2)";
    checkCount(count, 0, usage);
    if (this.isClosed) throw new ClosedError("The semaphore is closed");
    const room = Number.MAX_SAFE_INTEGER - this.#permits.total;
    if (count > room)
      throw badNumber(`at most ${room} more permits, or it overflows`, count, usage);
    this.#permits.total += count;
    this.#permits.give(count);
  }

  /** Makes present and future waits reject with `ClosedError`. Guards can still be released. */
  close(): void {
    this.#permits.close();
  }

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }
}

/**
 * Makes a semaphore with `permits` permits.
 *
 * @example
 * ```ts
 * import { semaphore } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const downloads = semaphore(4);
 * using permit = await downloads.acquire(rt);
 * console.log(downloads.available); // prints 3
 * ```
 */
export function semaphore(permits: number): Semaphore {
  return new Semaphore(permits);
}
