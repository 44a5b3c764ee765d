import { AbortError, withoutStack } from "../../support/errors.js";
import type { Scheduler } from "../scheduler.js";
import type { Timer } from "../timers.js";
import { type Group, type Owner, Task } from "./task.js";

/** The top of the tree. It has no body and never finishes. Its timer is the grace period. */
export class Root extends Task implements Owner, Group, Timer {
  readonly name = "root";
  readonly current = this;
  readonly isTimeout = true;
  turn = 0;
  operations = 0;
  instant = 0;
  sequence = 0;
  heapIndex = -1;
  private members = 0;
  private graceEnd = Infinity;
  private closing: Promise<void> | undefined;
  private onClosed: (() => void) | undefined;

  constructor(scheduler: Scheduler) {
    super(scheduler);
    this.owner = this;
    this.group = this;
    scheduler.rootEnd = this.end;
  }

  add(): void {
    this.members++;
  }

  remove(): void {
    if (--this.members === 0 && this.closing) this.checkClosed();
  }

  claim(): boolean {
    return false;
  }

  unjoined(error: unknown): void {
    this.scheduler.report(error);
  }

  /** Cancels every task, and resolves when all have unwound or `gracePeriod` is over. */
  close(gracePeriod: number): Promise<void> {
    if (this.closing) return this.closing;
    this.closing = new Promise((resolve) => {
      this.onClosed = resolve;
    });
    this.cancelWith(
      this.cancellation ?? withoutStack(() => new AbortError("The runtime was closed")),
      false,
    );
    this.graceEnd = this.scheduler.driver.now() + gracePeriod;
    this.checkClosed();
    return this.closing;
  }

  /** Cancels every task, shielded or not, now and from now on. */
  halt(): void {
    this.cancel("The runtime was halted", true);
    this.scheduler.shutdown = this.cancellation;
  }

  /** Looks once ready work has run: code on the root's own `rt` may start a shield as it unwinds. */
  private checkClosed(): void {
    const { timers } = this.scheduler;
    this.scheduler.afterReadyWork(() => {
      timers.remove(this);
      if (this.members === 0) this.onClosed!();
      else if (!this.scheduler.shutdown) timers.add(this, this.graceEnd);
    });
  }

  fire(): void {
    this.halt();
    this.scheduler.afterReadyWork(this.onClosed!);
  }
}
