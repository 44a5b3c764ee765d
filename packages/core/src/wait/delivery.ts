import type { Scheduler } from "../scheduler.js";
import type { WaitQueue } from "./wait-queue.js";

/** The outcome of a wait that is still to be resumed. Those of one ordered queue go in order. */
export class Delivery {
  /** False while an earlier one is still to be made. */
  isDue = true;
  private queue: WaitQueue | undefined = undefined;
  private releaseNext: (() => void) | undefined = undefined;

  constructor(
    private readonly settle: () => void,
    private readonly scheduler: Scheduler,
  ) {}

  /** Lines up behind the deliveries of `queue`. If it has to wait, `onDue` hears when that ends. */
  joinLine(queue: WaitQueue | undefined, onDue: () => void): void {
    if (!queue?.isOrdered) return;
    const earlier = queue.lastDelivery;
    queue.lastDelivery = this;
    this.queue = queue;
    // Another runtime could be paused, or never resume.
    if (earlier?.scheduler !== this.scheduler) return;
    this.isDue = false;
    earlier.releaseNext = () => {
      this.isDue = true;
      onDue();
    };
  }

  make(): void {
    if (this.queue?.lastDelivery === this) this.queue.lastDelivery = undefined;
    this.settle();
    this.releaseNext?.();
  }
}
