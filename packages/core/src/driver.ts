import type { Body } from "./runtime.js";
import type { AsyncContexts } from "./support/context.js";

/**
 * What an adapter supplies to `createRuntime`. Tasks, channels and locks are core's own, so a
 * driver only tells the time, sets one timer and reaches the event loop.
 */
export interface Driver {
  /** Monotonic milliseconds. */
  now(): number;
  /** Milliseconds since the epoch. */
  wallClock(): number;
  /**
   * Calls `callback` on a later turn, after about `delay` ms (0 to 2^31 - 1), and returns a function
   * that cancels it. `instant` is the exact target on `now()`'s scale. A runtime holds one timer at
   * a time, and sets it again if it fires early. A timer that `isBackground` should not hold the
   * process open.
   */
  setTimer(
    callback: () => void,
    delay: number,
    instant: number,
    isBackground?: boolean,
  ): () => void;
  /** Calls `callback` once timers and I/O have had a turn. */
  defer(callback: () => void): void;
  /** A random whole number below 2^32. Seeds `rt.rng` when no seed is given. */
  entropy(): number;

  /**
   * The host's async contexts, if it has `AsyncLocalStorage`. Without them only task bodies keep
   * their context, and callbacks such as `onError` do not.
   */
  readonly contexts?: AsyncContexts | undefined;
  /** Calls `callback` once microtasks have drained, if the host has a cheaper way than `defer`. */
  afterMicrotasks?(callback: () => void): void;
  /** Starts a task inside something of the host's, such as a fiber. Must call `task.begin()`. */
  start?(task: StartingTask): void;
  /**
   * Takes over scheduling, as the simulator does. Every wait and task start then arrives here, and
   * happens when the driver calls `job.run()`. `defer` should call back once no job is left.
   */
  resume?(job: Job): void;
  /**
   * With `resume`: whether a job is what is running now. A waiter that a job wakes takes at once, as
   * on any host, and only resumes later. One woken otherwise takes when it resumes.
   */
  isInStep?(): boolean;
  /** Picks one of `count` sources that are ready in a `select`. Default: at random. */
  choose?(count: number): number;
  /** Whether the fault point `name` fires now. Default: never. */
  fault?(name: string, probability: number): boolean;
  /**
   * With `resume`: asked wherever `edition` of the rules takes other steps than the one before. False
   * means that an older run is being replayed, which needs the old steps. Default: true.
   */
  followsRules?(edition: number): boolean;
  /** Hears what tasks do, for tools that explain a run. */
  readonly inspector?: Inspector;
}

/** How far a task has come. */
export type TaskState = "running" | "done" | "failed" | "aborted";

/** A spawned task, or the root, as a driver sees it. */
export interface TaskInfo {
  /** The name given to `spawn`. */
  readonly name: string | undefined;
  /** Whether it has been cancelled. It may still be unwinding. */
  readonly isCancelled: boolean;
  /** Whether it is a `background` task, which is meant to be left running. */
  readonly isBackground?: boolean;
}

/** A task that is about to start. */
export interface StartingTask extends TaskInfo {
  /** Runs the body, and calls `onEnd` when it has unwound. */
  begin(onEnd?: (state: TaskState) => void): void;
  /** Cancels the task. */
  abort(reason?: unknown): void;
}

/** What is behind one `rt`: a task, or a block such as a timeout, a scope or a shield. */
export interface BodyInfo {
  /** The body that it was begun on, or an ancestor of that. A root is its own parent. */
  readonly parent: BodyInfo;
  /** Itself or, once it has returned uncancelled, the ancestor that its `rt` has passed to. */
  readonly live: BodyInfo;
  /** What its waits reject with, once it is cancelled. Bodies cancelled together share it. */
  readonly cancellation: Error | undefined;
  /** Whether it has ended, or has been given up on. */
  readonly isFinished: boolean;
  /** True for a timeout. */
  readonly isTimeout?: boolean;
}

/** Something that a task waits for. */
export interface WaitInfo {
  /** The spawned task that waits. */
  readonly owner: TaskInfo;
  /** The body whose `rt` it was begun on. A scope's wait for its tasks has none. */
  readonly task?: BodyInfo;
  /** What it waits in, such as "mutex.lock". */
  readonly label: string;
  /** What it waits on: the task for a join, and for a lock the `subject` of its guards. */
  readonly subject?: object | undefined;
  /** For a scope: whether it waits for `task`. */
  includes?(task: TaskInfo): boolean;
  /** The inspector's own data about this wait. Core never reads it. */
  memo?: unknown;
}

/** One step of a task, ready to run. */
export interface Job extends WaitInfo {
  /** Takes the step. It does nothing if the step is no longer needed. */
  run(): void;
}

/** Events for tools. Each is called synchronously, inside the call that caused it. */
export interface Inspector {
  /** `parent` called `spawn` with `body`. */
  taskSpawned(task: TaskInfo, parent: TaskInfo, body: Body<unknown>): void;
  /** The task's body has unwound. */
  taskEnded(task: TaskInfo, state: TaskState): void;
  /** Someone awaits the task's handle, and will resume with its end. */
  taskAwaited(task: TaskInfo): void;
  /** A wait began. */
  waitBegan(wait: WaitInfo): void;
  /** A wait took `value` in another task's step. */
  waitTook(wait: WaitInfo, value: unknown): void;
  /** A wait resolved or rejected. */
  waitEnded(wait: WaitInfo): void;
  /** A lock or permits on `subject` were taken. */
  guardTaken(guard: object, subject: object, kind: string): void;
  /** A guard was released. */
  guardReleased(guard: object): void;
  /** A block is about to call `body`. It calls the function that this returns instead. */
  wrapBody?<T>(block: BodyInfo, body: Body<T>): Body<T>;
  /** A cancelled timeout is about to give up on a body that has not unwound. */
  bodyAbandoned?(block: BodyInfo): void;
}
