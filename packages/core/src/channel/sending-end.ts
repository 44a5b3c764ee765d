import { refusal, WhenClosed } from "../kernel/wait/closed.js";
import { wait } from "../kernel/wait/operation.js";
import type { Selectable } from "../kernel/wait/select.js";
import type { AsyncRuntime } from "../runtime.js";
import { ChannelHandle, senderClosed } from "./handle.js";

/** What every kind of channel knows about its senders. */
export abstract class Channel {
  strongCount = 0;
  weakCount = 0;
  #closedWait: WhenClosed | undefined = undefined;

  /** Whether a send would find nobody to receive. */
  abstract get hasNoReceiver(): boolean;
  /** Called when the last strong sender has closed. */
  abstract wakeReceivers(): void;

  get whenClosed(): WhenClosed {
    this.#closedWait ??= new WhenClosed(this);
    return this.#closedWait;
  }

  /** Tells senders that a receiver has gone. */
  protected wakeClosedWaits(): void {
    this.#closedWait?.queue.wake();
  }
}

/** What the senders of all channels have in common. */
export abstract class SendingEnd<C extends Channel> extends ChannelHandle<C> {
  #isOpen = true;

  /** @internal */
  constructor(channel: C) {
    super(channel);
    channel.strongCount++;
  }

  /** @internal */
  protected get isOpen(): boolean {
    return this.#isOpen;
  }

  /** Whether this sender is closed, or no receiver is left. */
  get isClosed(): boolean {
    return !this.#isOpen || this.channel.hasNoReceiver;
  }

  /** A source for `select` that gives `closed` once no receiver is left. */
  get whenClosed(): Selectable<never> {
    return { source: this.channel.whenClosed };
  }

  /** Waits until no receiver is left. Cancelling has no effect on the channel. */
  closed(rt: AsyncRuntime): Promise<void> {
    return wait(rt, this.#isOpen ? this.channel.whenClosed : refusal("tx.closed", senderClosed()));
  }

  /** Gives up this sender. The channel ends with the last one, after what was sent has drained. */
  close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    if (--this.channel.strongCount === 0) this.channel.wakeReceivers();
  }

  /** @internal The channel, unless this sender is closed. `value` goes into the error. */
  protected open(value?: unknown): C {
    if (!this.#isOpen) throw senderClosed(value);
    return this.channel;
  }
}
