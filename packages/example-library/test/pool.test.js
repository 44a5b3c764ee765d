import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { numberedPool, pause } from "./support.js";

test("a connection is reused until it has been idle for too long", async () => {
  async function story() {
    const { pool } = numberedPool({ idleTimeout: 1000 });
    const used = [];
    for (const wait of [0, 999, 999, 1001]) {
      await pause(wait);
      used.push(await pool.use((connection) => connection));
    }
    return used;
  }
  const { value } = await simulate(story, { globals: true });
  expect(value).toEqual([1, 1, 1, 2]);
});

test("a connection whose work has failed is closed", async () => {
  const { pool, open } = numberedPool();
  const error = new Error("broken");
  expect(await rejection(pool.use(() => Promise.reject(error)))).toBe(error);
  expect(open.size).toBe(0);
});

test("closing refuses those who wait, and closes a lent connection after its use", async () => {
  const { pool, open } = numberedPool({ max: 1 });
  const using = pool.use(() => pool.close());
  const waiting = rejection(pool.use(() => {}));
  await using;
  expect((await waiting).message).toBe("The pool is closed");
  expect(open.size).toBe(0);
});

test.each([{ max: 0 }, { idleTimeout: "5" }])("%o is refused", (options) => {
  expect(() => numberedPool(options)).toThrow(RangeError);
});
