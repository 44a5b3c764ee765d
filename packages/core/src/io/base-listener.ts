import { type Source, wait } from "../kernel/wait/operation.js";
import type { AsyncRuntime } from "../runtime.js";
import { dispose } from "../support/dispose.js";
import { printAs } from "../support/print.js";
import { Inbox } from "./inbox.js";
import type { Connection, Listener } from "./net.js";

/** How many connections may wait to be accepted. */
const BACKLOG = 1024;

/** A `Listener` for whatever calls `offer`. */
export class BaseListener<A> implements Listener<A> {
  static {
    printAs(this, ["address"], (listener) => ({ isClosed: listener.#backlog.hasEnded }));
  }

  readonly #backlog = new Inbox<Connection<A>>("listener.accept");
  readonly #stop: () => void;

  /** `stop` is called once, to stop listening. */
  constructor(
    readonly address: A,
    stop: () => void,
  ) {
    this.#stop = stop;
  }

  /** Lets `select` accept. */
  get source(): Source<Connection<A>> {
    return this.#backlog;
  }

  /** Whether `offer` may be called. If not, the connection should be refused. */
  get hasRoom(): boolean {
    return !this.#backlog.hasEnded && this.#backlog.items.length < BACKLOG;
  }

  /** Queues a connection for `accept`. */
  offer(connection: Connection<A>): void {
    this.#backlog.push(connection);
  }

  /** See `Listener`. Cancelling leaves the connection for the next call. */
  accept(rt: AsyncRuntime): Promise<Connection<A>> {
    return wait(rt, this.#backlog);
  }

  /** See `Listener`. */
  close(): void {
    if (this.#backlog.hasEnded) return;
    this.#stop();
    for (const connection of this.#backlog.discard()) connection.close();
  }

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }
}
