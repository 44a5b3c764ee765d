// On a host, a wait that is ready resumes in a microtask, so it goes before any timer or immediate.
// Here it is a step like any other. To keep that order, an event loop waits until no such step is left.

import { Ring } from "@anyrt/core/kit";
import type { RunQueue } from "./run-queue.js";
import type { SimTask } from "./sim-task.js";

/** As on a host, a task that makes this many waits in a row lets the event loop have a turn. */
const STEPS_PER_TASK = 256;
/** The same for work that is passed on from task to task. */
const STEPS_IN_ALL = 65_536;

/** An event loop that is ready to go on. */
export interface Waiter {
  /** Whether what it runs next may also go before tasks that the clock or the network has woken. */
  readonly mayTie: boolean;
  carryOn(): void;
}

/** The event loops that wait for ready work to end. */
export class Quiet {
  private readonly waiters = new Ring<Waiter>();
  private readonly stepsByTask = new Map<SimTask, number>();
  private steps = 0;
  private isOverdue = false;

  constructor(private readonly queue: RunQueue) {}

  get hasWaiters(): boolean {
    return this.waiters.length > 0;
  }

  add(waiter: Waiter): void {
    this.waiters.push(waiter);
  }

  /** Counts a step that went ahead of the waiters. */
  count(task: SimTask): void {
    const steps = (this.stepsByTask.get(task) ?? 0) + 1;
    this.stepsByTask.set(task, steps);
    this.steps++;
    this.isOverdue ||= steps > STEPS_PER_TASK || this.steps > STEPS_IN_ALL;
  }

  /** Lets each waiter go on that no ready step has to precede. */
  release(): void {
    const { promptSteps, wokenSteps } = this.queue;
    if (promptSteps > 0 && !this.isOverdue) return;
    const isQuiet = this.isOverdue || wokenSteps === 0;
    const { waiters } = this;
    for (let count = waiters.length; count > 0; count--) {
      const waiter = waiters.shift();
      if (isQuiet || waiter.mayTie) waiter.carryOn();
      else waiters.push(waiter);
    }
    if (this.steps === 0 || (!isQuiet && this.hasWaiters)) return;
    this.stepsByTask.clear();
    this.steps = 0;
    this.isOverdue = false;
  }
}
