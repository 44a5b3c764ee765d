// Real bugs in connection pools.

import { check } from "../../program.js";
import type { Delayed } from "../bug.js";
import { clients, PATIENCE, pause, type RealBug } from "./real-bug.js";

/** Long enough for every call that is under way to end. */
const SETTLING = 1000;

interface Tarn {
  Pool: new (options: object) => {
    acquire(): { promise: Promise<object> };
    release(connection: object): void;
    destroy(): Promise<void>;
  };
}

interface GenericPool {
  createPool(
    this: void,
    factory: object,
    options: object,
  ): {
    acquire(): Promise<object>;
    release(connection: object): Promise<void>;
    drain(): Promise<void>;
    clear(): Promise<void>;
  };
}

/** A fake database that knows which of its connections are open. */
function database(delayed: Delayed) {
  const open = new Set<object>();
  return {
    open,
    create: delayed(function create() {
      const connection = {};
      open.add(connection);
      return connection;
    }),
    destroy: delayed(function destroy(connection: object) {
      open.delete(connection);
    }),
    query: delayed(function query() {}),
  };
}

function settle(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, SETTLING));
}

const lateConnection: RealBug<Tarn> = {
  name: "a connection that opens after its timeout is never closed",
  library: "tarn",
  broken: "2.0.0",
  fixed: "3.0.2",
  async run({ Pool }, delayed) {
    const { open, create, destroy, query } = database(delayed);
    const pool = new Pool({ create, destroy, min: 0, max: 2, createTimeoutMillis: PATIENCE });
    await clients(3, delayed, async () => {
      const connection = await pool.acquire().promise;
      await query();
      pool.release(connection);
    });
    await pool.destroy();
    await settle();
    check(open.size === 0, "a connection was left open");
  },
};

const earlyShutdown: RealBug<Tarn> = {
  name: "`destroy` resolves while an idle connection is still closing",
  library: "tarn",
  broken: "1.1.5",
  fixed: "2.0.0",
  async run({ Pool }, delayed) {
    const { open, create, destroy, query } = database(delayed);
    const idling = { idleTimeoutMillis: PATIENCE, reapIntervalMillis: PATIENCE };
    const pool = new Pool({ create, destroy, min: 0, max: 2, ...idling });
    await clients(3, delayed, async () => {
      const connection = await pool.acquire().promise;
      await query();
      pool.release(connection);
    });
    await pause(delayed)();
    await pool.destroy();
    check(open.size === 0, "the pool ended with a connection open");
  },
};

const clearedTooSoon: RealBug<GenericPool> = {
  name: "`clear` misses a connection that is still opening",
  library: "generic-pool",
  broken: "3.1.1",
  fixed: "3.9.0",
  async run({ createPool }, delayed) {
    const { open, create, destroy, query } = database(delayed);
    const pool = createPool({ create, destroy }, { max: 2 });
    await clients(3, delayed, async () => {
      const connection = await pool.acquire();
      await query();
      await pool.release(connection);
    });
    await pool.drain();
    await pool.clear();
    await settle();
    check(open.size === 0, "a connection was left open");
  },
};

const refusedWithRoom: RealBug<GenericPool> = {
  name: "a client is refused although the pool has room",
  library: "generic-pool",
  broken: "3.4.2",
  fixed: "3.9.0",
  async run({ createPool }, delayed) {
    const { create, destroy, query } = database(delayed);
    const pool = createPool({ create, destroy }, { max: 3, maxWaitingClients: 2 });
    await clients(3, delayed, async () => {
      const connection = await pool.acquire();
      await query();
      await pool.release(connection);
    });
  },
};

/** The collection's bugs in pools. */
export const poolBugs: RealBug[] = [lateConnection, earlyShutdown, clearedTooSoon, refusedWithRoom];
