// A parked wait takes its value the moment it is woken, on every adapter. A wait that is ready at
// once may be held back, and then takes when it is resumed. Once it has taken, a wait is out of
// reach of cancellation, so what it took is delivered even if that has to wait for a later step.

import type { Job } from "../driver.js";
import type { AbortError } from "../errors.js";
import type { Owner, Task } from "../task/task.js";
import { Delivery, type Recipient } from "./delivery.js";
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
  /** For one that stands in several queues: that of its `take`. */
  readonly takenFrom?: WaitQueue | undefined;
  isReady(argument: A): boolean;
  take(argument: A): T;
  enter?(argument: A, waiter: Waiter): void;
  leave?(argument: A): void;
}

/** One pending call of a waiting method. */
export class Wait<T = unknown, A = unknown> implements Job, Place, Recipient {
  /** The live task whose cancellation ends this wait. Undefined once it can no longer take. */
  holder: Task | undefined = undefined;
  /** Its neighbours among the holder's waits. */
  older: Wait | undefined = undefined;
  newer: Wait | undefined = undefined;
  ahead: Place | undefined = undefined;
  behind: Place | undefined = undefined;
  private readonly queue: WaitQueue | undefined;
  private isScheduled = false;
  /** Whether it may not take before it is resumed. */
  private isHeldBack = false;
  /** The outcome, if it is known and still to be delivered. */
  private delivery: Delivery | undefined = undefined;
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
      this.rejectLater(live.cancellation);
      return promise;
    }
    this.attach(live);
    const hasTurn = this.queue?.add(this, scheduler.inspector) ?? true;
    this.operation.enter?.(this.argument, this);
    if (hasTurn && this.canTake) {
      if (isAdmitted) this.complete();
      else this.holdBack();
    }
    return promise;
  }

  offerTurn(): void {
    if (!this.canTake || this.isHeldBack) return;
    const { scheduler } = this.task;
    if (!scheduler.isStepped && !this.isScheduled) this.complete();
    // What the clock or the network makes ready in one instant may be taken in any order.
    else if (scheduler.isStepped && !scheduler.driver.isInStep?.()) this.holdBack();
    else this.takeInOrder(false);
  }

  hurry(): boolean {
    if (!this.canTake) return false;
    if (this.isScheduled || this.task.scheduler.isStepped) this.takeInOrder(false);
    else this.complete();
    return true;
  }

  afterMicrotasks(callback: () => void): boolean {
    const { cheapDrain } = this.task.scheduler;
    cheapDrain?.(callback);
    return cheapDrain !== undefined;
  }

  schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.task.scheduler.resume(this);
  }

  run(): void {
    this.isScheduled = this.isHeldBack = false;
    if (this.delivery) return this.deliver(this.delivery);
    if (!this.canTake || this.queue?.isTurnOf(this) === false) return;
    this.takeInOrder(true);
  }

  onCancel(error: AbortError): void {
    if (this.holder === undefined) return;
    this.detach();
    this.leave();
    if (this.task.scheduler.isStepped) return this.rejectLater(error);
    // On a host even a postponed wait rejects now, so that a timeout's body can unwind in time.
    this.reject!(error);
    this.task.scheduler.inspector?.waitEnded(this);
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
  private get canTake(): boolean {
    const { holder } = this;
    if (holder === undefined || holder.cancellation !== undefined) return false;
    return this.operation.isReady(this.argument);
  }

  private holdBack(): void {
    this.isHeldBack = true;
    this.schedule();
  }

  private rejectLater(error: unknown): void {
    this.delivery = new Delivery(this, this.reject!, error, this.task.scheduler);
    this.schedule();
  }

  /** Takes now, and settles once resumed, after the earlier takers from the same queue. */
  private takeInOrder(isResumed: boolean): void {
    const { operation, task } = this;
    let delivery: Delivery;
    this.detach();
    try {
      const value = operation.take(this.argument);
      task.scheduler.inspector?.waitTook(this, value);
      delivery = new Delivery(this, this.resolve!, value, task.scheduler);
    } catch (error) {
      delivery = new Delivery(this, this.reject!, error, task.scheduler);
    }
    this.delivery = delivery;
    delivery.joinLine(this.queue ?? operation.takenFrom);
    if (isResumed) this.deliver(delivery);
    else if (delivery.isDue) this.schedule();
    this.leave();
  }

  private deliver(delivery: Delivery): void {
    if (!delivery.isDue) return;
    this.delivery = undefined;
    delivery.make();
    this.task.scheduler.inspector?.waitEnded(this);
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
