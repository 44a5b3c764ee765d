import type { BroadcastReceiver, BroadcastSender } from "./channel/broadcast.js";
import type { Receiver, Sender } from "./channel/mpsc.js";
import type { OneshotReceiver, OneshotSender } from "./channel/oneshot.js";
import type { WatchReceiver, WatchSender } from "./channel/watch.js";
import type { JoinHandle } from "./kernel/task/join-handle.js";
import type { Selectable, Selected, SelectBranches, SelectOptions } from "./kernel/wait/select.js";
import type { Barrier } from "./lock/barrier.js";
import type { Mutex } from "./lock/mutex.js";
import type { Notify } from "./lock/notify.js";
import type { RwLock } from "./lock/rwlock.js";
import type { Semaphore } from "./lock/semaphore.js";
import type { Rng } from "./random/rng.js";
import type { Interval, IntervalOptions } from "./time/interval.js";

/** Work to run as a task. It gets the task's own runtime, which by convention shadows `rt`. */
export type Body<T> = (rt: AsyncRuntime) => T | PromiseLike<T>;

/** Options of `spawn`. */
export interface SpawnOptions {
  /** Shown in simulator reports. */
  name?: string | undefined;
  /** Aborts the task when it aborts. */
  signal?: AbortSignal | undefined;
  /**
   * True keeps the task's timers from holding the process open, like Node's `unref`. Default: as
   * for the task that spawns it.
   */
  background?: boolean | undefined;
}

/**
 * One task's access to tasks, time, randomness, channels and locks. Every method that can wait
 * takes the `rt` of the task that waits, and rejects with `AbortError` once that is cancelled.
 */
export interface AsyncRuntime {
  /**
   * Starts a child task, later than this call. The body always runs, even if it is aborted first.
   * Cancelling this task cancels the child; returning normally does not.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const task = rt.spawn(async (rt) => {
   *   await rt.sleep(10);
   *   return "done";
   * });
   * console.log(await task); // prints done
   * ```
   */
  spawn<T>(body: Body<T>, options?: SpawnOptions): JoinHandle<T>;
  /**
   * Runs `body`, and waits for every task that it starts. The first failure cancels the rest and is
   * thrown. Cancelling cancels them all, and still waits for them to unwind.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * await rt.scope((rt) => {
   *   rt.spawn(() => console.log("a child")); // prints a child
   * });
   * console.log("all have ended"); // prints all have ended
   * ```
   */
  scope<T>(body: Body<T>): Promise<T>;
  /**
   * Runs `body` out of reach of outer cancellation and deadlines. It is meant for clean-up.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const task = rt.spawn(async (rt) => {
   *   try {
   *     await rt.sleep(60_000);
   *   } finally {
   *     await rt.shield((rt) => rt.sleep(10));
   *     console.log("cleaned up"); // prints cleaned up
   *   }
   * });
   * task.abort();
   * ```
   */
  shield<T>(body: Body<T>): Promise<T>;
  /** Lets timers, I/O and other tasks run. Cancelling ends the wait. */
  yield(): Promise<void>;
  /** Aborts when this task is cancelled; for `fetch` and friends. */
  readonly signal: AbortSignal;
  /** Whether this task is cancelled. Cheaper than `signal.aborted`. */
  readonly isCancelled: boolean;

  /** Monotonic milliseconds, from an arbitrary start. */
  now(): number;
  /** Milliseconds since the epoch. */
  wallClock(): number;
  /** When the earliest enclosing timeout expires, on `now()`'s scale; otherwise Infinity. */
  readonly deadline: number;
  /**
   * Waits at least `ms`; Infinity is for ever. Cancelling removes the timer.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const start = rt.now();
   * await rt.sleep(10);
   * console.log(rt.now() >= start + 10); // prints true
   * ```
   */
  sleep(ms: number): Promise<void>;
  /** Waits until `now()` has reached `instant`. Cancelling removes the timer. */
  sleepUntil(instant: number): Promise<void>;
  /**
   * Runs `body`, and cancels it after `ms`. Rejects with `TimeoutError` unless the body still
   * returns or fails by itself before microtasks have drained. Cancelling from outside does the
   * same, with `AbortError`.
   *
   * @example
   * ```ts
   * import { TimeoutError } from "anyrt";
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * try {
   *   await rt.timeout(10, (rt) => rt.sleep(60_000));
   * } catch (error) {
   *   console.log(error instanceof TimeoutError); // prints true
   * }
   * ```
   */
  timeout<T>(ms: number, body: Body<T>): Promise<T>;
  /** Like `timeout`, until `instant` on `now()`'s scale. Cancelling cancels the body. */
  timeoutAt<T>(instant: number, body: Body<T>): Promise<T>;
  /**
   * Makes ticks `ms` apart. The first is due at once.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * using ticks = rt.interval(10);
   * const first = await ticks.tick(rt);
   * const second = await ticks.tick(rt);
   * console.log(Math.round(second - first)); // prints 10
   * ```
   */
  interval(ms: number, options?: IntervalOptions): Interval;

  /** A source for `select` that is ready once, `ms` from now. It gives the instant it was due. */
  after(ms: number): Selectable<number> & { readonly source: { readonly isClosed: false } };

  /** The random generator that all tasks of this runtime share. */
  readonly rng: Rng;

  /**
   * Makes a channel with many senders and one receiver. A capacity of Infinity is unbounded.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, rx] = rt.mpsc<string>(16);
   * await tx.send(rt, "hello");
   * tx.close();
   * for await (const message of rx.values(rt)) console.log(message); // prints hello
   * ```
   */
  mpsc<T>(capacity: number): [Sender<T>, Receiver<T>];
  /**
   * Makes a channel for a single value.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, rx] = rt.oneshot<number>();
   * rt.spawn(() => tx.send(42));
   * console.log(await rx.recv(rt)); // prints 42
   * ```
   */
  oneshot<T>(): [OneshotSender<T>, OneshotReceiver<T>];
  /**
   * Makes a channel that keeps only its latest value.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, rx] = rt.watch("starting");
   * tx.send("loading");
   * tx.send("ready");
   * console.log(await rx.changed(rt)); // prints ready
   * ```
   */
  watch<T>(initial: T): [WatchSender<T>, WatchReceiver<T>];
  /**
   * Makes a channel on which every receiver gets every value.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, first] = rt.broadcast<string>(16);
   * const second = tx.subscribe();
   * tx.send("news");
   * console.log(await first.recv(rt), await second.recv(rt)); // prints news news
   * ```
   */
  broadcast<T>(capacity: number): [BroadcastSender<T>, BroadcastReceiver<T>];
  /**
   * Makes a lock around `value`.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const counter = rt.mutex(0);
   * using guard = await counter.lock(rt);
   * guard.value += 1;
   * console.log(guard.value); // prints 1
   * ```
   */
  mutex<T>(value: T): Mutex<T>;
  /** Makes a read-write lock around `value`. */
  rwlock<T>(value: T): RwLock<T>;
  /**
   * Makes a semaphore.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const downloads = rt.semaphore(4);
   * using permit = await downloads.acquire(rt);
   * console.log(downloads.available); // prints 3
   * ```
   */
  semaphore(permits: number): Semaphore;
  /** Makes a notifier. */
  notify(): Notify;
  /** Makes a barrier for `parties` tasks. */
  barrier(parties: number): Barrier;

  /**
   * Waits for the first source that is ready, and takes from it alone. An `AbortSignal` is ready
   * once it has aborted, and gives its reason. Cancelling takes nothing.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [, jobs] = rt.mpsc<string>(16);
   * const next = await rt.select({ job: jobs, idle: rt.after(10) });
   * console.log(next.key); // prints idle
   * ```
   */
  select<S extends SelectBranches>(sources: S, options?: SelectOptions): Promise<Selected<S>>;
}

/** The runtime that an adapter returns: the ancestor of every task. */
export interface RootRuntime extends AsyncRuntime, AsyncDisposable {
  /**
   * Cancels every task and waits for them to unwind, at most for the grace period; then shields are
   * cancelled too. The wait itself cannot be cancelled. Calling it again is harmless.
   */
  close(): Promise<void>;
}

/** Options of every adapter. */
export interface RuntimeOptions {
  /** A whole number that fixes `rt.rng`. Default: the host's entropy. */
  seed?: number | undefined;
  /** Gets failures that nobody joined. Default: they become unhandled rejections. */
  onError?: ((error: unknown) => void) | undefined;
  /** How long `close` waits for tasks to unwind, in ms. Default: 3,000. */
  gracePeriod?: number | undefined;
}
