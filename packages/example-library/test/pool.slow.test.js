import { explore } from "@anyrt/sim";
import { expect, test } from "vitest";
import { numberedPool, pause } from "./support.js";

test("under any schedule, no connection is shared or lost, and there are at most max", () =>
  explore(
    async (rt) => {
      const { pool, open } = numberedPool({ max: 2, idleTimeout: 10 });
      const inUse = new Set();
      async function work(connection) {
        expect([inUse.has(connection), open.has(connection)]).toEqual([false, true]);
        expect(open.size).toBeLessThanOrEqual(2);
        inUse.add(connection);
        await pause(5);
        inUse.delete(connection);
      }
      async function call() {
        await pause(5 * rt.rng.int(0, 8));
        const signal = AbortSignal.timeout(5 * rt.rng.int(1, 4));
        await pool.use(work, { signal }).catch((error) => expect(error).toBe(signal.reason));
      }
      await Promise.all(Array.from({ length: 6 }, call));
      await pause(11);
      expect(open.size).toBe(0);
    },
    { globals: true, seed: 1, runs: 300, failOnLeaks: true },
  ));
