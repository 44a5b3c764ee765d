import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { printAs } from "../support/print.js";

/** Any handle of a channel: a sender, weak sender, permit or receiver. */
export abstract class ChannelHandle<C extends object = object> implements Disposable {
  static {
    printAs(this, [
      "isClosed",
      "length",
      "capacity",
      "value",
      "hasChanged",
      "strongCount",
      "receiverCount",
    ]);
  }

  readonly #channel: C;

  /** @internal */
  constructor(channel: C) {
    this.#channel = channel;
  }

  /** @internal */
  protected get channel(): C {
    return this.#channel;
  }

  /** Whether `other` is a handle, of any kind, of the same channel. */
  sameChannel(other: ChannelHandle): boolean {
    return other instanceof ChannelHandle && other.#channel === this.#channel;
  }

  /** Gives up this handle. Doing so twice is harmless. */
  abstract close(): void;

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }
}

/** The error for using a sender that was closed. */
export function senderClosed<T>(value?: T): ClosedError<T> {
  return new ClosedError("This sender is closed", value);
}

/** The error for using a receiver that was closed. */
export function receiverClosed(): ClosedError {
  return new ClosedError("This receiver is closed");
}
