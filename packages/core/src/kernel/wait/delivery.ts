import type { Scheduler } from "../scheduler.js";
import type { WaitQueue } from "./wait-queue.js";

/** Who is resumed once its delivery is due. */
export interface Recipient {
  schedule(): void;
}

/** The outcome of a wait that is still to be resumed. Those of one ordered queue go in order. */
export class Delivery {
  /** False while an earlier one is still to be made. */
  isDue = true;
  private queue: WaitQueue | undefined = undefined;
  private next: Delivery | undefined = undefined;

  constructor(
    private readonly recipient: Recipient,
    private readonly settle: (outcome: unknown) => void,
    private readonly outcome: unknown,
    private readonly scheduler: Scheduler,
  ) {}

  /** Lines up behind the deliveries of `queue`. */
  joinLine(queue: WaitQueue | undefined): void {
    if (!queue?.isOrdered) return;
    const earlier = queue.lastDelivery;
    queue.lastDelivery = this;
    this.queue = queue;
    // Another runtime could be paused, or never resume.
    if (earlier?.scheduler !== this.scheduler) return;
    this.isDue = false;
    earlier.next = this;
  }

  make(): void {
    const { next, queue, settle } = this;
    if (queue?.lastDelivery === this) queue.lastDelivery = undefined;
    settle(this.outcome);
    if (next === undefined) return;
    next.isDue = true;
    next.recipient.schedule();
  }
}
