// Waking is only a notice. A wait takes its value in the same breath as it resolves, so there is no
// moment at which a cancellation could find a value taken but not delivered.

import type { Job } from "../driver.js";
import type { AbortError } from "../errors.js";
import type { Owner, Task } from "../task/task.js";
import type { Place, WaitQueue } from "./wait-queue.js";

/** Tells a wait that it may be ready. */
export interface Waiter {
  offerTurn(): void;
}

/** An `Operation`, or one of core's own that has no queue and wakes its waiter directly. */
export interface Awaitable<T, A> {
  readonly label: string;
  readonly queue: WaitQueue | undefined;
  readonly subject?: object;
  /** True if no waiter could be ready now, which saves asking the next one. */
  readonly isExhausted?: boolean;
  isReady(argument: A): boolean;
  take(argument: A): T;
  enter?(argument: A, waiter: Waiter): void;
  leave?(argument: A): void;
}

/** One pending call of a waiting method. */
export class Wait<T = unknown, A = unknown> implements Job, Place {
  /** The live task whose cancellation ends this wait. Undefined once it can no longer take. */
  holder: Task | undefined = undefined;
  /** Its neighbours among the holder's waits. */
  older: Wait | undefined = undefined;
  newer: Wait | undefined = undefined;
  ahead: Place | undefined = undefined;
  behind: Place | undefined = undefined;
  private readonly queue: WaitQueue | undefined;
  private isScheduled = false;
  /** The cancellation that is still to be delivered. */
  private cancellation: AbortError | undefined = undefined;
  private resolve: ((value: never) => void) | undefined = undefined;
  private reject: ((error: unknown) => void) | undefined = undefined;

  constructor(
    private readonly task: Task,
    private readonly operation: Awaitable<T, A>,
    private readonly argument: A,
  ) {
    this.queue = operation.queue;
  }

  get owner(): Owner {
    return this.task.owner;
  }

  get label(): string {
    return this.operation.label;
  }

  get subject(): object | undefined {
    return this.operation.subject ?? this.queue;
  }

  /** Starts waiting. A wait that is not admitted takes nothing before the scheduler resumes it. */
  begin(isAdmitted: boolean): Promise<T> {
    const promise = new Promise<T>((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    const { live, scheduler } = this.task;
    scheduler.inspector?.waitBegan(this);
    if (!isAdmitted && !scheduler.isStepped) {
      this.isScheduled = true;
      scheduler.postpone(this);
    }
    if (live.cancellation) {
      this.cancellation = live.cancellation;
      this.schedule();
      return promise;
    }
    this.attach(live);
    const hasTurn = this.queue?.add(this, scheduler.inspector) ?? true;
    this.operation.enter?.(this.argument, this);
    if (hasTurn) this.offerTurn();
    return promise;
  }

  offerTurn(): void {
    if (!this.operation.isReady(this.argument) || this.isScheduled || !this.isPending) return;
    if (this.task.scheduler.isStepped) this.schedule();
    else this.complete();
  }

  afterMicrotasks(callback: () => void): boolean {
    const { cheapDrain } = this.task.scheduler;
    cheapDrain?.(callback);
    return cheapDrain !== undefined;
  }

  run(): void {
    const { cancellation } = this;
    this.isScheduled = false;
    if (cancellation) {
      this.cancellation = undefined;
      this.reject!(cancellation);
      this.task.scheduler.inspector?.waitEnded(this);
    } else if (this.isPending && this.queue?.isTurnOf(this) !== false) {
      if (this.operation.isReady(this.argument)) this.complete();
    }
  }

  onCancel(error: AbortError): void {
    if (this.holder === undefined) return;
    this.detach();
    this.cancellation = error;
    this.leave();
    // On a host even a postponed wait rejects now, so that a timeout's body can unwind in time.
    if (this.task.scheduler.isStepped) this.schedule();
    else this.run();
  }

  /** Makes this the newest wait of `holder`. */
  attach(holder: Task): void {
    const older = holder.newestWait;
    this.holder = holder;
    this.older = older;
    if (older) older.newer = this;
    holder.newestWait = this;
  }

  detach(): void {
    const { older, newer } = this;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else this.holder!.newestWait = older;
    this.holder = this.older = this.newer = undefined;
  }

  /** False from the moment a cancellation has marked the holder, before `onCancel` is called. */
  private get isPending(): boolean {
    return this.holder !== undefined && this.holder.cancellation === undefined;
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.task.scheduler.resume(this);
  }

  // The wait keeps its place in the queue meanwhile, so nobody behind it can take in the middle.
  private complete(): void {
    this.detach();
    try {
      this.resolve!(this.operation.take(this.argument) as never);
    } catch (error) {
      this.reject!(error);
    }
    this.leave();
    this.task.scheduler.inspector?.waitEnded(this);
  }

  private leave(): void {
    const { operation, queue } = this;
    queue?.remove(this);
    operation.leave?.(this.argument);
    if (operation.isExhausted !== true) queue?.passTurn();
  }
}
