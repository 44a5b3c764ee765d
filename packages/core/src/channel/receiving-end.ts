import { iterate } from "../kernel/wait/iterate.js";
import { type Source, tryTake, wait } from "../kernel/wait/operation.js";
import type { AsyncRuntime } from "../runtime.js";
import { ChannelHandle } from "./handle.js";

/** What the receivers of mpsc, oneshot and broadcast channels have in common. */
export abstract class ReceivingEnd<T, C extends object> extends ChannelHandle<C> {
  /** Lets `select` receive. */
  abstract get source(): Source<T>;

  /**
   * Waits for the next value. Rejects with `ClosedError` once the channel has ended and is drained.
   * Cancelling takes nothing: the value stays for the next receive.
   */
  recv(rt: AsyncRuntime): Promise<T> {
    return wait(rt, this.source);
  }

  /** The next value, or undefined where `recv` would wait. Throws what `recv` would. */
  tryRecv(): { value: T } | undefined {
    return tryTake(this.source);
  }

  /** The values until the channel ends. Cancelling takes nothing, and leaving closes nothing. */
  values(rt: AsyncRuntime): AsyncIterableIterator<T> {
    return iterate(rt, this.source);
  }
}
