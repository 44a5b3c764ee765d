import type { JoinHandle } from "../kernel/task/join-handle.js";
import { checkRuntime } from "../kernel/task/task.js";
import { wait } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { Guard } from "../lock/guard.js";
import { Lock } from "../lock/lock.js";
import { Permits } from "../lock/permits.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, checkCount, checkMilliseconds } from "../support/arguments.js";
import { asyncDispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { checkOptions, type OptionKinds } from "../support/options.js";
import type { Pool, PoolOptions } from "./pool.js";

const OPTIONS: OptionKinds<PoolOptions> = {
  threads: "value",
  maxQueue: "value",
  gracePeriod: "value",
};

function permitsOf(count: number, label: string): Lock<undefined> {
  return new Lock(new Permits(count, "pool"), label, { value: undefined }, false);
}

/** The queueing that real and simulated pools share. See `Pool` for the members. */
export abstract class BasePool<M> implements Pool<M> {
  readonly threads: number;
  readonly #rt: AsyncRuntime;
  readonly #gracePeriod: number;
  /** A permit for each job that is queued or running. */
  readonly #places: Lock<undefined>;
  readonly #placeCount: number;
  readonly #idleThreads: Lock<undefined>;
  readonly #closers = new WaitQueue();
  #closing: Promise<void> | undefined;

  /** `rt` times the grace period, and belongs to no caller. */
  constructor(rt: AsyncRuntime, options: PoolOptions, defaultThreads: number) {
    checkOptions(options, OPTIONS, "{ threads: 2 }");
    const { threads = defaultThreads, maxQueue = 1024, gracePeriod = 3000 } = options;
    checkCount(threads, 1, "{ threads: 2 }");
    if (maxQueue !== Infinity) checkCount(maxQueue, 0, "{ maxQueue: 100 }");
    checkMilliseconds(gracePeriod, "{ gracePeriod: 3000 }");
    this.threads = threads;
    this.#rt = rt;
    this.#gracePeriod = gracePeriod;
    this.#placeCount = Math.min(threads + maxQueue, Number.MAX_SAFE_INTEGER);
    this.#places = permitsOf(this.#placeCount, "pool.queue");
    this.#idleThreads = permitsOf(threads, "pool.thread");
  }

  /** Runs a job on a free thread, and stops it if `rt` is cancelled. */
  protected abstract execute(rt: AsyncRuntime, name: string, input: unknown[]): Promise<unknown>;
  /** Ends the threads. Jobs that still run must reject. */
  protected abstract terminate(): Promise<void>;

  get running(): number {
    return this.threads - this.#idleThreads.subject.free;
  }

  get queued(): number {
    return Math.max(0, this.#placeCount - this.#places.subject.free - this.threads);
  }

  run<T>(rt: AsyncRuntime, name: string, ...input: unknown[]): Promise<T> {
    return this.#admit(rt, name, "run").then((place) => this.#work<T>(rt, place, name, input));
  }

  submit<T>(rt: AsyncRuntime, name: string, ...input: unknown[]): Promise<{ job: JoinHandle<T> }> {
    return this.#admit(rt, name, "submit").then((place) => ({
      job: rt.spawn((rt) => this.#work<T>(rt, place, name, input), { name }),
    }));
  }

  close(): Promise<void> {
    this.#closing ??= this.#shutDown();
    return this.#closing;
  }

  /** Same as `close`. */
  [asyncDispose](): Promise<void> {
    return this.close();
  }

  #admit(rt: AsyncRuntime, name: string, method: string): Promise<Guard> {
    const usage = `pool.${method}(rt, "name", input)`;
    checkRuntime(rt, usage);
    if (typeof name !== "string") throw badArgument("the name of an export", name, usage);
    return wait(rt, this.#places, 1);
  }

  async #work<T>(rt: AsyncRuntime, place: Guard, name: string, input: unknown[]): Promise<T> {
    let thread: Guard | undefined;
    try {
      thread = await wait(rt, this.#idleThreads, 1);
      if (this.#closing) throw new ClosedError("The pool is closed");
      return (await this.execute(rt, name, input)) as T;
    } finally {
      thread?.release();
      place.release();
      this.#closers.wake();
    }
  }

  async #shutDown(): Promise<void> {
    this.#places.subject.close();
    this.#idleThreads.subject.close();
    const idle = {
      label: "pool.close",
      queue: this.#closers,
      isReady: () => this.running === 0,
      take() {},
    };
    // When the grace period is over, the jobs that are left hear of it from `terminate`.
    await this.#rt.timeout(this.#gracePeriod, (rt) => wait(rt, idle)).catch(() => {});
    await this.terminate();
  }
}
