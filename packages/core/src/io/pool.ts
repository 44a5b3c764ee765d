import type { JoinHandle } from "../kernel/task/join-handle.js";
import type { AsyncRuntime } from "../runtime.js";
import { CodedError } from "../support/errors.js";

/** A job's thread died, or its input or result could not cross. The details are the `cause`. */
export class WorkerError extends CodedError {
  static {
    this.identify("WorkerError");
  }
  readonly code = "ANYRT_WORKER_FAILED";
}

/** The names of the functions that a worker module exports. */
export type PoolJob<M> = {
  [K in keyof M & string]: M[K] extends (...input: never[]) => unknown ? K : never;
}[keyof M & string];

type Input<F> = F extends (...input: infer P) => unknown ? P : never;
type Output<F> = F extends (...input: never[]) => infer R ? Awaited<R> : never;

/** Options that real and simulated pools share. */
export interface PoolOptions {
  /** How many jobs run at once. */
  threads?: number | undefined;
  /** How many jobs may wait for a thread. Further callers wait to be let in. Default: 1,024. */
  maxQueue?: number | undefined;
  /** How long `close` lets running jobs go on, in ms. Default: 3,000. */
  gracePeriod?: number | undefined;
}

/** Threads of their own for CPU work: `createPool`, or `sim.pool`. `M` is the worker module's type. */
export interface Pool<M> extends AsyncDisposable {
  /** How many jobs can run at once. */
  readonly threads: number;
  /** How many jobs are running. */
  readonly running: number;
  /** How many jobs wait for a thread. Never more than `maxQueue`. */
  readonly queued: number;
  /**
   * Calls an export of the module on a thread, in arrival order, and gives its result. Input is
   * copied when the job starts. Cancelling drops a queued job, and stops a running one.
   */
  run<K extends PoolJob<M>>(
    rt: AsyncRuntime,
    name: K,
    ...input: Input<M[K]>
  ): Promise<Output<M[K]>>;
  /**
   * Like `run`, but waits only for room in the queue, so that a producer keeps pace with the pool.
   * The job is a child task of `rt`. Cancelling the wait submits nothing.
   */
  submit<K extends PoolJob<M>>(
    rt: AsyncRuntime,
    name: K,
    ...input: Input<M[K]>
  ): Promise<{ job: JoinHandle<Output<M[K]>> }>;
  /**
   * Rejects the jobs that have not started with `ClosedError`, lets running ones finish within the
   * grace period, and ends the threads. It cannot be cancelled, and can be called again.
   */
  close(): Promise<void>;
}
