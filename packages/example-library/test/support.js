import { createPool } from "example-connection-pool";
import { expect } from "vitest";

/** Waits on the global timer, as code that knows nothing of anyrt does. */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A pool of numbered connections, and the set of those that are open. */
export function numberedPool(options) {
  const open = new Set();
  let opened = 0;
  const pool = createPool({
    async open() {
      await pause(5);
      open.add(++opened);
      return opened;
    },
    close: (connection) => expect(open.delete(connection)).toBe(true),
    ...options,
  });
  return { pool, open };
}
