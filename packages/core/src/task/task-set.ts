import { checkFunction, checkLimit } from "../arguments.js";
import { Ring } from "../channel/ring.js";
import { detached } from "../context.js";
import { dispose } from "../dispose.js";
import { ClosedError, isAbortError } from "../errors.js";
import { checkOptions } from "../options.js";
import type { AsyncRuntime, Body } from "../runtime.js";
import { iterate } from "../wait/iterate.js";
import { type Source, wait } from "../wait/operation.js";
import { WaitQueue } from "../wait/wait-queue.js";
import type { JoinHandle } from "./join-handle.js";
import { Link } from "./link.js";
import { type Task, taskOf } from "./task.js";

type Outcome<T> = { value: T } | { error: unknown };

/** A member that has not started. `run` goes back to the context in which it was added. */
interface Queued {
  readonly name: string | undefined;
  readonly run: (started: { rt: AsyncRuntime; handle: JoinHandle<void> }) => Promise<void>;
}

/** The members of a set. While it holds a failure it sits in the tree, to report it if cancelled. */
class Members<T> extends Link implements Source<T> {
  readonly label = "set.next";
  readonly queue = new WaitQueue();
  readonly waiting = new Ring<Queued>();
  readonly running = new Set<JoinHandle<void>>();
  private readonly outcomes = new Ring<Outcome<T>>();
  private failures = 0;
  isStopped = false;

  constructor(
    private readonly rt: AsyncRuntime,
    private readonly task: Task,
    private readonly limit: number,
  ) {
    super();
  }

  get size(): number {
    return this.waiting.length + this.running.size + this.outcomes.length;
  }

  get isClosed(): boolean {
    return this.size === 0;
  }

  isReady(): boolean {
    return this.outcomes.length > 0 || this.isClosed;
  }

  take(): T {
    if (this.isClosed) throw new ClosedError("The task set is empty");
    const outcome = this.outcomes.shift();
    if ("value" in outcome) return outcome.value;
    if (--this.failures === 0) this.unlink();
    throw outcome.error;
  }

  add(body: Body<T>, name: string | undefined): void {
    const run: Queued["run"] = this.task.scheduler.carry(({ rt, handle }) =>
      this.run(rt, body, handle),
    );
    this.waiting.push({ name, run });
    this.startWhatFits();
  }

  private startWhatFits(): void {
    if (this.task.isCancelled) this.waiting.clear();
    while (this.waiting.length > 0 && this.running.size < this.limit) {
      const { name, run } = this.waiting.shift();
      // Detached, or it would retain the context of the member that has made room.
      const handle: JoinHandle<void> = detached(this.task.scheduler.contexts, () =>
        this.rt.spawn((rt) => run({ rt, handle }), { name }),
      );
      this.running.add(handle);
    }
  }

  override onCancel(): void {
    this.beforeScopeEnds((error) => this.task.scheduler.report(error));
  }

  /** Gives up on the failures that nobody took. */
  override beforeScopeEnds(report: (error: unknown) => void): void {
    this.unlink();
    this.failures = 0;
    for (let left = this.outcomes.length; left > 0; left--) {
      const outcome = this.outcomes.shift();
      if ("value" in outcome) this.outcomes.push(outcome);
      else report(outcome.error);
    }
    this.queue.wake();
  }

  private async run(rt: AsyncRuntime, body: Body<T>, handle: JoinHandle<void>): Promise<void> {
    try {
      this.outcomes.push({ value: await body(rt) });
    } catch (error) {
      if (rt.isCancelled && isAbortError(error)) throw error;
      handle.abort(error);
      this.keepFailure(error);
    } finally {
      this.running.delete(handle);
      this.startWhatFits();
      this.queue.wake();
    }
  }

  private keepFailure(error: unknown): void {
    const { live } = this.task;
    if (this.isStopped || live.cancellation) return this.task.scheduler.report(error);
    this.outcomes.push({ error });
    if (this.failures++ === 0) this.linkBefore(live.end);
  }
}

/**
 * Tasks whose results are taken in the order they finish. A failure is thrown to whoever takes it.
 * One that is untaken fails the scope around it when that ends, and goes to `onError` if the set is
 * closed or its owner cancelled.
 */
export class TaskSet<T> implements Disposable {
  readonly #members: Members<T>;

  /** @internal */
  constructor(members: Members<T>) {
    this.#members = members;
  }

  /** How many tasks are queued, running, or finished with a result that is not yet taken. */
  get size(): number {
    return this.#members.size;
  }

  /** Lets `select` wait for a result. An empty set counts as closed. */
  get source(): Source<T> {
    return this.#members;
  }

  /** Adds a task. Past the limit it starts when an earlier one has finished. */
  spawn(body: Body<T>, options?: { name?: string | undefined }): void {
    checkFunction(body, "set.spawn((rt) => work(rt))");
    checkOptions(options, { name: "value" }, 'set.spawn(body, { name: "worker" })');
    if (this.#members.isStopped) throw new ClosedError("The task set is closed");
    this.#members.add(body, options?.name);
  }

  /** Waits for the next result; `ClosedError` if the set is empty. Cancelling takes nothing. */
  next(rt: AsyncRuntime): Promise<T> {
    return wait(rt, this.#members);
  }

  /** The results, until the set is empty. Cancelling takes nothing. */
  values(rt: AsyncRuntime): AsyncIterableIterator<T> {
    return iterate(rt, this.#members);
  }

  /** Aborts the running tasks and drops the queued ones. Finished values can still be taken. */
  close(): void {
    const members = this.#members;
    members.isStopped = true;
    members.waiting.clear();
    for (const handle of members.running) handle.abort();
    members.onCancel();
  }

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }
}

/** Makes a set whose tasks are children of `rt`, with at most `limit` running at once. */
export function taskSet<T>(rt: AsyncRuntime, options?: { limit?: number | undefined }): TaskSet<T> {
  const usage = "taskSet(rt, { limit: 8 })";
  checkOptions(options, { limit: "value" }, usage);
  const limit = options?.limit ?? Infinity;
  checkLimit(limit, usage);
  return new TaskSet(new Members<T>(rt, taskOf(rt, usage), limit));
}
