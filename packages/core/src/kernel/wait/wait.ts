// This is the path of every message and lock that has to wait. Its conditions are spelled out,
// because V8 takes several times as long to decide whether an object is truthy.

import type { Inspector } from "../../driver.js";
import type { AbortError } from "../../support/errors.js";
import type { Task } from "../task/task.js";
import { Rejection } from "./rejection.js";
import type { Place, WaitQueue } from "./wait-queue.js";

/** Tells a wait that it may be ready. */
export interface Waiter {
  readonly isBackground: boolean;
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

/** One pending call of a waiting method. It takes and settles the moment it is woken. */
export class Wait<T = unknown, A = unknown> implements Place {
  /** The live task whose cancellation ends this wait. Undefined once it can no longer take. */
  holder: Task | undefined = undefined;
  /** Its neighbours among the holder's waits. */
  older: Wait | undefined = undefined;
  newer: Wait | undefined = undefined;
  ahead: Place | undefined = undefined;
  behind: Place | undefined = undefined;
  /** Resolves the promise, or given a `Rejection` rejects it. */
  declare protected settle: (outcome: unknown) => void;

  constructor(
    protected readonly operation: Awaitable<T, A>,
    protected readonly argument: A,
    protected readonly queue: WaitQueue | undefined,
  ) {}

  get isBackground(): boolean {
    return this.holder?.isBackground ?? true;
  }

  /** Starts waiting, for a task that is live and not cancelled. */
  begin(holder: Task): Promise<T> {
    const promise = this.createPromise();
    if (this.enter(holder, undefined)) this.complete();
    return promise;
  }

  offerTurn(): void {
    if (this.canTake) this.complete();
  }

  hurry(): boolean {
    if (!this.canTake) return false;
    this.complete();
    return true;
  }

  afterMicrotasks(callback: () => void): boolean {
    const cheapDrain = this.holder?.scheduler.cheapDrain;
    cheapDrain?.(callback);
    return cheapDrain !== undefined;
  }

  onCancel(error: AbortError): void {
    if (this.holder === undefined) return;
    this.detach();
    this.leave();
    this.abort(error);
  }

  /** Makes this the newest wait of `holder`. */
  attach(holder: Task): void {
    const older = holder.newestWait;
    this.holder = holder;
    holder.newestWait = this;
    if (older === undefined) return;
    this.older = older;
    older.newer = this;
  }

  detach(): void {
    const { older, newer } = this;
    if (newer === undefined) this.holder!.newestWait = older;
    else newer.older = older;
    if (older !== undefined) older.newer = newer;
    this.holder = undefined;
    this.older = undefined;
    this.newer = undefined;
  }

  /** False from the moment a cancellation has marked the holder, before `onCancel` is called. */
  protected get canTake(): boolean {
    const { holder } = this;
    if (holder === undefined || holder.cancellation !== undefined) return false;
    return this.operation.isReady(this.argument);
  }

  protected createPromise(): Promise<T> {
    return new Promise<T>((resolve) => {
      this.settle = resolve as (outcome: unknown) => void;
    });
  }

  /** Joins the holder and the queue. Gives whether it could take at once. */
  protected enter(holder: Task, inspector: Inspector | undefined): boolean {
    const { queue } = this;
    this.attach(holder);
    const hasTurn = queue === undefined || queue.add(this, inspector);
    this.operation.enter?.(this.argument, this);
    return hasTurn && this.canTake;
  }

  // The wait keeps its place in the queue meanwhile, so nobody behind it can take in the middle.
  protected complete(): void {
    this.detach();
    try {
      this.settle(this.operation.take(this.argument));
    } catch (error) {
      this.settle(new Rejection(error));
    }
    this.leave();
  }

  protected abort(error: AbortError): void {
    this.settle(new Rejection(error));
  }

  protected leave(): void {
    const { operation, queue } = this;
    if (queue !== undefined) queue.remove(this);
    operation.leave?.(this.argument);
    if (operation.isExhausted !== true) queue?.passTurn();
  }
}
