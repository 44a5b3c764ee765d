import { run } from "@anyrt/auto";
import { type AsyncRuntime, semaphore } from "@anyrt/core";
import { IdleConnections } from "./idle-connections.js";
import type { Pool, PoolOptions } from "./types.js";

export type { Pool, PoolOptions } from "./types.js";

type Work<C, T> = (connection: C) => T | PromiseLike<T>;

function checkSettings(max: number, idleTimeout: number): void {
  if (!Number.isSafeInteger(max) || max < 1) {
    throw new RangeError(`max must be a whole number of at least 1, not ${max}`);
  }
  if (typeof idleTimeout !== "number" || !(idleTimeout >= 0)) {
    throw new RangeError(`idleTimeout must be 0 or more milliseconds, not ${idleTimeout}`);
  }
}

/** Makes a pool. It opens nothing until it is used, and never keeps the process alive by itself. */
export function createPool<C>(options: PoolOptions<C>): Pool<C> {
  const { max = 10, idleTimeout = 30_000 } = options;
  checkSettings(max, idleTimeout);
  const places = semaphore(max);
  const idle = new IdleConnections<C>(idleTimeout, (connection) => options.close(connection));

  async function borrow(rt: AsyncRuntime): Promise<C> {
    const reused = idle.take();
    return reused ? reused.connection : options.open(rt.signal);
  }

  async function lend<T>(rt: AsyncRuntime, work: Work<C, T>): Promise<T> {
    const place = await places.acquire(rt).catch((error: unknown) => {
      throw places.isClosed ? new Error("The pool is closed") : error;
    });
    try {
      return await withConnection(rt, work);
    } finally {
      place.release();
    }
  }

  async function withConnection<T>(rt: AsyncRuntime, work: Work<C, T>): Promise<T> {
    const connection = await borrow(rt);
    let isReusable = false;
    try {
      // `open` may have ignored its signal.
      if (rt.isCancelled) throw rt.signal.reason;
      const result = await work(connection);
      isReusable = !places.isClosed;
      return result;
    } finally {
      if (isReusable) idle.add(rt, connection);
      else options.close(connection);
    }
  }

  return {
    get idleCount() {
      return idle.count;
    },
    use: (work, { signal } = {}) => run((rt) => lend(rt, work), { signal }),
    close() {
      places.close();
      idle.closeAll();
    },
  };
}
