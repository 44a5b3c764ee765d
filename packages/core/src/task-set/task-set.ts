import { Ring } from "../collections/ring.js";
import type { TaskState } from "../driver.js";
import type { JoinHandle } from "../kernel/task/join-handle.js";
import { Link } from "../kernel/task/link.js";
import { type Task, taskOf } from "../kernel/task/task.js";
import { iterate } from "../kernel/wait/iterate.js";
import { type Source, wait } from "../kernel/wait/operation.js";
import type { Selectable } from "../kernel/wait/select.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime, Body } from "../runtime.js";
import { checkFunction, checkLimit } from "../support/arguments.js";
import { detached } from "../support/context.js";
import { dispose } from "../support/dispose.js";
import { ClosedError, isAbortError } from "../support/errors.js";
import { checkOptions } from "../support/options.js";
import { printAs } from "../support/print.js";
import { type MemberRecord, type Settled, TaskSetMember } from "./set-member.js";

/** Records how a member ended, and lets go of its body and its task. */
function end(record: MemberRecord, state: TaskState): void {
  record.state = state;
  record.run = undefined;
  record.abort = undefined;
}

/** The members of a set. While it holds a failure it sits in the tree, to report it if cancelled. */
class Members<T> extends Link implements Source<T> {
  readonly label = "set.next";
  readonly queue = new WaitQueue();
  readonly running = new Set<JoinHandle<void>>();
  private readonly waiting = new Ring<MemberRecord>();
  /** How many in `waiting` were aborted there, and are only still to be swept out. */
  private withdrawn = 0;
  private readonly outcomes = new Ring<Settled<T>>();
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
    return this.waiting.length - this.withdrawn + this.running.size + this.outcomes.length;
  }

  get isClosed(): boolean {
    return this.size === 0;
  }

  isReady(): boolean {
    return this.outcomes.length > 0 || this.isClosed;
  }

  take(): T {
    const outcome = this.takeSettled();
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  }

  takeSettled(): Settled<T> {
    if (this.isClosed) throw new ClosedError("The task set is empty");
    const outcome = this.outcomes.shift();
    if (outcome.status === "rejected" && --this.failures === 0) this.unlink();
    return outcome;
  }

  add(body: Body<T>, name: string | undefined): TaskSetMember {
    const record: MemberRecord = { name, state: "queued", run: undefined, abort: undefined };
    const member = new TaskSetMember(record);
    record.run = this.task.scheduler.carry(({ rt, handle }) =>
      this.run(rt, body, handle, record, member),
    );
    record.abort = this.withdraw.bind(this, record);
    this.waiting.push(record);
    this.startWhatFits();
    return member;
  }

  dropWaiting(): void {
    while (this.waiting.length > 0) end(this.waiting.shift(), "aborted");
    this.withdrawn = 0;
  }

  private withdraw(record: MemberRecord): void {
    const { waiting } = this;
    end(record, "aborted");
    // Sweeping only once half are withdrawn keeps an abort cheap, however long the line is.
    if (++this.withdrawn * 2 <= waiting.length) return;
    for (let left = waiting.length; left > 0; left--) {
      const next = waiting.shift();
      if (next.state === "queued") waiting.push(next);
    }
    this.withdrawn = 0;
  }

  private startWhatFits(): void {
    if (this.task.isCancelled) this.dropWaiting();
    while (this.waiting.length > 0 && this.running.size < this.limit) {
      const record = this.waiting.shift();
      if (record.state === "queued") this.start(record);
      else this.withdrawn--;
    }
  }

  private start(record: MemberRecord): void {
    const { name, run } = record;
    // Detached, or it would retain the context of the member that has made room.
    const handle: JoinHandle<void> = detached(this.task.scheduler.contexts, () =>
      this.rt.spawn((rt) => run!({ rt, handle }), { name }),
    );
    this.running.add(handle);
    record.state = "running";
    record.abort = handle.abort.bind(handle);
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
      if (outcome.status === "fulfilled") this.outcomes.push(outcome);
      else report(outcome.reason);
    }
    this.queue.wake();
  }

  private async run(
    rt: AsyncRuntime,
    body: Body<T>,
    handle: JoinHandle<void>,
    record: MemberRecord,
    member: TaskSetMember,
  ): Promise<void> {
    try {
      const value = await body(rt);
      end(record, "done");
      this.outcomes.push({ member, status: "fulfilled", value });
    } catch (error) {
      const wasAborted = rt.isCancelled && isAbortError(error);
      end(record, wasAborted ? "aborted" : "failed");
      if (wasAborted) throw error;
      handle.abort(error);
      this.keepFailure(member, error);
    } finally {
      this.running.delete(handle);
      this.startWhatFits();
      this.queue.wake();
    }
  }

  private keepFailure(member: TaskSetMember, error: unknown): void {
    const { live } = this.task;
    if (this.isStopped || live.cancellation) return this.task.scheduler.report(error);
    this.outcomes.push({ member, status: "rejected", reason: error });
    if (this.failures++ === 0) this.linkBefore(live.end);
  }
}

/** The operation of taking a result together with its member. */
function settling<T>(members: Members<T>): Source<Settled<T>> {
  return {
    label: "set.nextSettled",
    isContextFree: true,
    queue: members.queue,
    get isClosed() {
      return members.isClosed;
    },
    isReady: () => members.isReady(),
    take: () => members.takeSettled(),
  };
}

/**
 * Tasks whose results are taken in the order they finish. A failure is thrown to whoever takes it.
 * One that is untaken fails the scope around it when that ends, and goes to `onError` if the set is
 * closed or its owner cancelled.
 */
export class TaskSet<T> implements Disposable {
  static {
    printAs(this, ["size"], (set) => ({
      running: set.#members.running.size,
      isClosed: set.#members.isStopped,
    }));
  }

  readonly #members: Members<T>;
  #settling: Source<Settled<T>> | undefined;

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

  /** A source for `select` that gives what `nextSettled` would. */
  get whenSettled(): Selectable<Settled<T>> {
    this.#settling ??= settling(this.#members);
    return { source: this.#settling };
  }

  /** Adds a task. Past the limit it starts when an earlier one has finished. */
  spawn(body: Body<T>, options?: { name?: string | undefined }): TaskSetMember {
    checkFunction(body, "set.spawn((rt) => work(rt))");
    checkOptions(options, { name: "value" }, 'set.spawn(body, { name: "worker" })');
    if (this.#members.isStopped) throw new ClosedError("The task set is closed");
    return this.#members.add(body, options?.name);
  }

  /** Waits for the next result; `ClosedError` if the set is empty. Cancelling takes nothing. */
  next(rt: AsyncRuntime): Promise<T> {
    return wait(rt, this.#members);
  }

  /** The results, until the set is empty. Cancelling takes nothing. */
  values(rt: AsyncRuntime): AsyncIterableIterator<T> {
    return iterate(rt, this.#members);
  }

  /** Like `next`, but says which task it was, and gives a failure unthrown. Cancelling takes nothing. */
  nextSettled(rt: AsyncRuntime): Promise<Settled<T>> {
    return wait(rt, this.whenSettled.source);
  }

  /** What `nextSettled` gives, until the set is empty. Cancelling takes nothing. */
  settled(rt: AsyncRuntime): AsyncIterableIterator<Settled<T>> {
    return iterate(rt, this.whenSettled.source);
  }

  /** Aborts the running tasks and drops the queued ones. Finished values can still be taken. */
  close(): void {
    const members = this.#members;
    members.isStopped = true;
    members.dropWaiting();
    for (const handle of members.running) handle.abort();
    members.onCancel();
  }

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }
}

/**
 * Makes a set whose tasks are children of `rt`, with at most `limit` running at once.
 *
 * @example
 * ```ts
 * import { taskSet } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * using set = taskSet<number>(rt, { limit: 2 });
 * for (const n of [1, 2, 3]) set.spawn(() => n * n);
 * let total = 0;
 * for await (const square of set.values(rt)) total += square;
 * console.log(total); // prints 14
 * ```
 */
export function taskSet<T>(rt: AsyncRuntime, options?: { limit?: number | undefined }): TaskSet<T> {
  const usage = "taskSet(rt, { limit: 8 })";
  checkOptions(options, { limit: "value" }, usage);
  const limit = options?.limit ?? Infinity;
  checkLimit(limit, usage);
  return new TaskSet(new Members<T>(rt, taskOf(rt, usage), limit));
}
