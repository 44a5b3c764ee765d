// Like a plain wait, a scheduled one that is parked takes its value the moment it is woken. One that
// is ready at once may be held back, and then takes when it is resumed. Once it has taken, it is out
// of reach of cancellation, so what it took is delivered even if that has to wait for a later step.

import type { Job } from "../../driver.js";
import type { AbortError } from "../../support/errors.js";
import type { Owner, Task } from "../task/task.js";
import { Delivery, type Recipient } from "./delivery.js";
import { Rejection } from "./rejection.js";
import { type Awaitable, Wait } from "./wait.js";

const PARKED = 0;
/** The scheduler will run it. */
const SCHEDULED = 1;
/** The same, and it may not take before then. */
const HELD_BACK = 2;

/** Starts a wait of `task`. One that is not admitted takes nothing before it is resumed. */
export function beginWait<T, A>(
  task: Task,
  operation: Awaitable<T, A>,
  argument: A,
  isAdmitted: boolean,
): Promise<T> {
  const { live } = task;
  return isAdmitted && live.cancellation === undefined && task.scheduler.inspector === undefined
    ? new Wait(operation, argument, operation.queue).begin(live)
    : new ScheduledWait(task, operation, argument).start(isAdmitted);
}

/** A wait that the scheduler resumes, or that an inspector hears of. */
class ScheduledWait<T, A> extends Wait<T, A> implements Job, Recipient {
  /** Set from the start, so that using it does not give the wait another shape. */
  memo: unknown = undefined;
  private status = PARKED;
  /** The outcome, if it is known and still to be delivered. */
  private delivery: Delivery | undefined = undefined;

  constructor(
    readonly task: Task,
    operation: Awaitable<T, A>,
    argument: A,
  ) {
    super(operation, argument, operation.queue);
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

  start(isAdmitted: boolean): Promise<T> {
    const promise = this.createPromise();
    const { live, scheduler } = this.task;
    scheduler.inspector?.waitBegan(this);
    if (!isAdmitted && !scheduler.isStepped) {
      this.status = SCHEDULED;
      scheduler.postpone(this);
    }
    if (live.cancellation !== undefined) {
      this.rejectLater(live.cancellation);
    } else if (this.enter(live, scheduler.inspector)) {
      if (isAdmitted) this.complete();
      else this.holdBack();
    }
    return promise;
  }

  override offerTurn(): void {
    if (!this.canTake || this.status === HELD_BACK) return;
    const { scheduler } = this.task;
    // What the clock or the network makes ready in one instant may be taken in any order.
    if (scheduler.isStepped && !scheduler.driver.isInStep?.()) this.holdBack();
    else this.complete();
  }

  schedule(): void {
    if (this.status !== PARKED) return;
    this.status = SCHEDULED;
    this.task.scheduler.resume(this);
  }

  run(): void {
    this.status = PARKED;
    if (this.delivery) return this.deliver(this.delivery);
    if (!this.canTake || this.queue?.isTurnOf(this) === false) return;
    this.takeInOrder(true);
  }

  protected override complete(): void {
    const { scheduler } = this.task;
    if (scheduler.isStepped || this.status !== PARKED) return this.takeInOrder(false);
    super.complete();
    scheduler.inspector?.waitEnded(this);
  }

  protected override abort(error: AbortError): void {
    if (this.task.scheduler.isStepped) return this.rejectLater(error);
    // On a host even a postponed wait rejects now, so that a timeout's body can unwind in time.
    super.abort(error);
    this.task.scheduler.inspector?.waitEnded(this);
  }

  private holdBack(): void {
    const wasParked = this.status === PARKED;
    this.status = HELD_BACK;
    if (wasParked) this.task.scheduler.resume(this);
  }

  private rejectLater(error: unknown): void {
    this.delivery = new Delivery(this, this.settle, new Rejection(error), this.task.scheduler);
    this.schedule();
  }

  /** Takes now, and settles once resumed, after the earlier takers from the same queue. */
  private takeInOrder(isResumed: boolean): void {
    const { operation, task } = this;
    let outcome: unknown;
    this.detach();
    try {
      outcome = operation.take(this.argument);
      task.scheduler.inspector?.waitTook(this, outcome);
    } catch (error) {
      outcome = new Rejection(error);
    }
    const delivery = new Delivery(this, this.settle, outcome, task.scheduler);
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
}
