import { ChannelHandle, senderClosed } from "./handle.js";
import { type Channel, SendingEnd } from "./sending-end.js";

/** Remembers a channel without keeping it open. `S` is the sender that it upgrades to. */
export class WeakSendingEnd<S> extends ChannelHandle<Channel> {
  #makeSender: (() => S) | undefined;

  /** @internal */
  constructor(channel: Channel, makeSender: () => S) {
    super(channel);
    this.#makeSender = makeSender;
    channel.weakCount++;
  }

  /** How many strong senders are open. */
  get strongCount(): number {
    return this.channel.strongCount;
  }

  /** How many weak senders are open. */
  get weakCount(): number {
    return this.channel.weakCount;
  }

  /** A new strong sender, or undefined once the last one has closed. */
  upgrade(): S | undefined {
    const makeSender = this.#open();
    return this.channel.strongCount > 0 ? makeSender() : undefined;
  }

  /** Another weak sender. */
  clone(): WeakSendingEnd<S> {
    return new WeakSendingEnd(this.channel, this.#open());
  }

  /** Gives up this weak sender. */
  close(): void {
    if (this.#makeSender) this.channel.weakCount--;
    this.#makeSender = undefined;
  }

  #open(): () => S {
    if (!this.#makeSender) throw senderClosed();
    return this.#makeSender;
  }
}

/** A sender that can be cloned, counted and weakened. */
export abstract class SharedSendingEnd<C extends Channel> extends SendingEnd<C> {
  /** How many strong senders are open. */
  get strongCount(): number {
    return this.channel.strongCount;
  }

  /** How many weak senders are open. */
  get weakCount(): number {
    return this.channel.weakCount;
  }
}
