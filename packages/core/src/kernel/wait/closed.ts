import type { ClosedError } from "../../support/errors.js";
import type { Source } from "./operation.js";
import { WaitQueue } from "./wait-queue.js";

/** The wait behind a sender's `closed` and `whenClosed`. To `select` it gives only `closed`. */
export class WhenClosed implements Source<never> {
  readonly label = "tx.closed";
  readonly queue = new WaitQueue({ ordered: false });

  constructor(private readonly channel: { readonly hasNoReceiver: boolean }) {}

  get isClosed(): boolean {
    return this.channel.hasNoReceiver;
  }

  isReady(): boolean {
    return this.channel.hasNoReceiver;
  }

  take(): never {
    return undefined as never;
  }
}

/** An operation that fails at once, for a waiting method of a handle that is closed. */
export function refusal(label: string, error: ClosedError): Source<never> {
  return {
    label,
    queue: new WaitQueue(),
    isClosed: true,
    isReady: () => true,
    take() {
      throw error;
    },
  };
}
