import { WaitQueue } from "../kernel/wait/wait-queue.js";
import { Channel } from "./sending-end.js";

/** A channel with any number of receivers, each of which hears of every send. */
export abstract class SubscribedChannel extends Channel {
  readonly queue = new WaitQueue({ ordered: false });
  receiverCount = 0;

  get hasNoReceiver(): boolean {
    return this.receiverCount === 0;
  }

  wakeReceivers(): void {
    this.queue.wake();
  }

  removeReceiver(): void {
    this.receiverCount--;
    this.wakeClosedWaits();
    this.queue.wake();
  }
}
