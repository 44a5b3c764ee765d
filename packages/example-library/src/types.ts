/** Options of `createPool`. `C` is the type of a connection. */
export interface PoolOptions<C> {
  /** Opens a connection. `signal` aborts if the caller that needs it gives up. */
  open(signal: AbortSignal): C | PromiseLike<C>;
  /** Closes a connection. It must not throw. */
  close(connection: C): void;
  /** The most connections at once. Further callers wait in line. Default: 10. */
  max?: number | undefined;
  /** How long a connection may stay unused before it is closed, in ms. Default: 30,000. */
  idleTimeout?: number | undefined;
}

/** Lends connections, and opens them as they are needed. */
export interface Pool<C> {
  /** How many connections are open and unused. */
  readonly idleCount: number;
  /**
   * Waits for a connection, and lends it to `work`. If `work` fails, the connection is closed.
   * Aborting `signal` during the wait rejects with its reason, and takes no connection.
   */
  use<T>(
    work: (connection: C) => T | PromiseLike<T>,
    options?: { signal?: AbortSignal | undefined },
  ): Promise<T>;
  /** Closes the idle connections now and the others after their use. Waiting callers are refused. */
  close(): void;
}
