import type { AsyncRuntime, JoinHandle } from "@anyrt/core";

interface Entry<C> {
  readonly connection: C;
  readonly reaper: JoinHandle<void>;
}

/** The connections that nobody uses. Each has a task that closes it after a while. */
export class IdleConnections<C> {
  readonly #entries: Array<Entry<C>> = [];
  readonly #timeout: number;
  readonly #close: (connection: C) => void;

  constructor(timeout: number, close: (connection: C) => void) {
    this.#timeout = timeout;
    this.#close = close;
  }

  get count(): number {
    return this.#entries.length;
  }

  add(rt: AsyncRuntime, connection: C): void {
    // In the background, or an idle pool would keep its user's process from exiting.
    const reaper = rt.spawn((rt) => this.#reap(rt, entry), { name: "reaper", background: true });
    const entry: Entry<C> = { connection, reaper };
    this.#entries.push(entry);
  }

  /** Takes the connection that was used last, so that the others can time out. */
  take(): { connection: C } | undefined {
    const entry = this.#entries.pop();
    entry?.reaper.abort();
    return entry;
  }

  closeAll(): void {
    while (this.count > 0) this.#close(this.take()!.connection);
  }

  async #reap(rt: AsyncRuntime, entry: Entry<C>): Promise<void> {
    try {
      await rt.sleep(this.#timeout);
    } finally {
      // It is still here if its time is up, or if the runtime is closing.
      const index = this.#entries.indexOf(entry);
      if (index >= 0) {
        this.#entries.splice(index, 1);
        this.#close(entry.connection);
      }
    }
  }
}
