import type { Job, StartingTask, TaskState } from "../../driver.js";
import type { Body } from "../../runtime.js";
import type { ContextSnapshot } from "../../support/context.js";
import { isAbortError } from "../../support/errors.js";
import type { Source } from "../wait/operation.js";
import { WaitQueue } from "../wait/wait-queue.js";
import { followSignal } from "./outside-signal.js";
import { type Owner, Task } from "./task.js";

/** A task that runs beside its parent. */
export class Spawned<T> extends Task implements Owner, Job, StartingTask {
  turn = 0;
  operations = 0;
  state: TaskState = "running";
  private outcome: unknown = undefined;
  private promise: Promise<T> | undefined = undefined;
  private resolve: ((value: T) => void) | undefined = undefined;
  private reject: ((error: unknown) => void) | undefined = undefined;
  private joining: Joining<T> | undefined = undefined;
  private onEnd: ((state: TaskState) => void) | undefined = undefined;
  private unfollow: (() => void) | undefined = undefined;
  /** Whether a failure has reached anyone. */
  private isSeen = false;
  /** The spawner's context, until a driver that takes steps has started the task. */
  private context: ContextSnapshot | undefined = undefined;

  constructor(
    from: Task,
    private body: Body<T> | undefined,
    readonly name: string | undefined,
    signal: AbortSignal | undefined,
    background: boolean | undefined,
  ) {
    super(from);
    this.owner = this;
    this.isBackground = Boolean(background ?? from.isBackground);
    this.scheduler.inspector?.taskSpawned(this, from.owner, body!);
    if (signal) this.unfollow = followSignal(signal, this);
    if (this.scheduler.isStepped) this.context = this.scheduler.contexts?.capture();
    this.scheduler.start(this);
  }

  get label(): string {
    return "start";
  }

  /** The operation behind `join` and `select`. */
  get source(): Source<T> & { readonly isClosed: false } {
    this.joining ??= new Joining(this);
    return this.joining;
  }

  run(): void {
    const { context } = this;
    if (context === undefined) return this.launch();
    this.context = undefined;
    context.run(() => this.launch());
  }

  private launch(): void {
    const { driver } = this.scheduler;
    if (driver.start) driver.start(this);
    else this.begin();
  }

  // The body runs even if the task is already cancelled: it may own something to release.
  begin(onEnd?: (state: TaskState) => void): void {
    const body = this.body!;
    this.body = undefined;
    this.onEnd = onEnd;
    this.runBody(body);
  }

  abort(reason?: unknown): void {
    this.cancel(reason);
  }

  /** The outcome as a promise. From here on, a failure is that promise's to report. */
  toPromise(): Promise<T> {
    this.isSeen = true;
    this.scheduler.inspector?.taskAwaited(this);
    if (this.state === "done") return Promise.resolve(this.outcome as T);
    if (this.isFinished) return Promise.reject(this.outcome);
    this.promise ??= new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    return this.promise;
  }

  /** Returns what the finished body returned, or throws what it threw. */
  takeOutcome(): T {
    this.isSeen = true;
    if (this.state === "done") return this.outcome as T;
    throw this.outcome;
  }

  /** Reports a failure unless a joiner has it or is about to. */
  reportIfUnjoined(): void {
    if (this.state !== "failed" || this.isSeen || this.joining?.queue.isEmpty === false) return;
    this.isSeen = true;
    this.group.current.unjoined(this.outcome);
  }

  protected override returned(value: T): void {
    const { reaction, resolve } = this;
    this.settle("done", value);
    resolve?.(value);
    this.group.remove(false, reaction);
  }

  protected override threw(error: unknown): void {
    const wasAborted = this.cancellation !== undefined && isAbortError(error);
    this.cancel(error);
    const { reaction, reject } = this;
    this.settle(wasAborted ? "aborted" : "failed", error);
    reject?.(error);
    if (!wasAborted && this.group.claim(this.parent, error)) this.isSeen = true;
    if (wasAborted || this.isSeen) return this.group.remove(wasAborted, reaction);
    // Stay in the group meanwhile, so that a scope cannot end before it hears of the failure.
    this.scheduler.afterMicrotasks(() => {
      this.reportIfUnjoined();
      this.group.remove(false, undefined);
    });
  }

  private settle(state: TaskState, outcome: unknown): void {
    this.state = state;
    this.outcome = outcome;
    // On Node 20 a promise retains the context in which it was made, and a handle may be kept.
    this.promise = undefined;
    this.resolve = undefined;
    this.reject = undefined;
    this.finish();
    this.unfollow?.();
    this.scheduler.inspector?.taskEnded(this, state);
    this.joining?.queue.wake();
    this.onEnd?.(state);
  }
}

/** The operation of waiting for a task. Made on first use, since most tasks are only awaited. */
class Joining<T> implements Source<T> {
  readonly label = "handle.join";
  readonly isContextFree = true;
  readonly queue = new WaitQueue({ ordered: false });
  readonly isClosed = false;

  constructor(readonly subject: Spawned<T>) {}

  isReady(): boolean {
    return this.subject.state !== "running";
  }

  take(): T {
    return this.subject.takeOutcome();
  }

  leave(): void {
    const task = this.subject;
    // This joiner may have left without the failure: it was cancelled, or selected something else.
    if (task.state === "failed") task.scheduler.afterMicrotasks(() => task.reportIfUnjoined());
  }
}
