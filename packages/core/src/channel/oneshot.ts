// A slot for one value. Sending uses the sender up.

import type { Source } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { ReceivingEnd } from "./receiving-end.js";
import { checkSentAtOnce, type Sendable } from "./sendable.js";
import { Channel, SendingEnd } from "./sending-end.js";

class OneshotChannel<T> extends Channel implements Source<T> {
  readonly label = "oneshot.recv";
  readonly isContextFree = true;
  readonly queue = new WaitQueue();
  slot: { value: T } | undefined = undefined;
  hasNoReceiver = false;

  get isClosed(): boolean {
    return this.slot === undefined && this.isReady();
  }

  isReady(): boolean {
    return this.strongCount === 0 || this.hasNoReceiver;
  }

  take(): T {
    const { slot } = this;
    if (slot === undefined) throw new ClosedError();
    this.slot = undefined;
    return slot.value;
  }

  wakeReceivers(): void {
    this.queue.wake();
  }

  closeReceiver(): void {
    this.hasNoReceiver = true;
    this.wakeClosedWaits();
    this.queue.wake();
  }
}

/** Sends one value. Closing it without one makes the receiver throw `ClosedError`. */
export class OneshotSender<T> extends SendingEnd<OneshotChannel<T>> {
  /** Sends, and closes this sender. Returns false if the receiver is gone. */
  send(value: Sendable<T>): boolean {
    const channel = this.open(value);
    const checked = checkSentAtOnce(value, arguments.length);
    const isWanted = !channel.hasNoReceiver;
    if (isWanted) channel.slot = { value: checked };
    this.close();
    return isWanted;
  }
}

/** Receives one value. */
export class OneshotReceiver<T> extends ReceivingEnd<T, OneshotChannel<T>> {
  /** Lets `select` receive. */
  get source(): Source<T> {
    return this.channel;
  }

  /** Whether the channel takes no send: this end is closed, or the sender has sent or closed. */
  get isClosed(): boolean {
    return this.channel.isReady();
  }

  /** Refuses a send. A value that was sent before can still be received. */
  close(): void {
    this.channel.closeReceiver();
  }

  /** Closes, and drops a value that was sent. */
  override [dispose](): void {
    this.channel.slot = undefined;
    this.close();
  }
}

/**
 * Makes a channel for a single value, such as a reply.
 *
 * @example
 * ```ts
 * import { oneshot } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const [tx, rx] = oneshot<number>();
 * rt.spawn(() => tx.send(42));
 * console.log(await rx.recv(rt)); // prints 42
 * ```
 */
export function oneshot<T>(): [OneshotSender<T>, OneshotReceiver<T>] {
  const channel = new OneshotChannel<T>();
  return [new OneshotSender(channel), new OneshotReceiver(channel)];
}
