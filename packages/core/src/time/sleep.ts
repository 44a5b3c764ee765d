import type { Timer, Timers } from "../kernel/timers.js";
import type { Awaitable, Waiter } from "../kernel/wait/wait.js";

/** The wait for an instant. */
export class Sleep implements Awaitable<void, Timers>, Timer {
  sequence = 0;
  heapIndex = -1;
  isBackground = false;
  /** Undefined once it has fired. */
  private waiter: Waiter | undefined = undefined;

  constructor(public instant: number) {}

  get label(): string {
    return "sleep";
  }

  get queue(): undefined {
    return undefined;
  }

  enter(timers: Timers, waiter: Waiter): void {
    this.waiter = waiter;
    this.isBackground = waiter.isBackground;
    timers.add(this, this.instant);
  }

  fire(): void {
    const { waiter } = this;
    this.waiter = undefined;
    waiter!.offerTurn();
  }

  isReady(): boolean {
    return this.waiter === undefined;
  }

  take(): void {}

  leave(timers: Timers): void {
    timers.remove(this);
  }
}
