import { createRuntime } from "@anyrt/core";
import { nodeDriver } from "@anyrt/node";
import { expect, test } from "vitest";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";

test("a wait and a block reject at once, and with exactly what was thrown", async () => {
  const rt = nodeRuntime();
  const [tx, rx] = rt.mpsc(1);
  const thrown = Promise.resolve("not to be unwrapped");
  const seen = [];
  const receiving = rx.recv(rt).catch(({ name }) => seen.push(name));
  tx.close();
  const timing = rt
    .timeout(1000, () => {
      throw thrown;
    })
    .catch((error) => seen.push(error === thrown));
  queueMicrotask(() => seen.push("later"));
  await Promise.all([receiving, timing]);
  expect(seen).toEqual(["ClosedError", true, "later"]);
});

/** A runtime on Node, and counts of what it asks of its driver. */
function countingRuntime() {
  const counts = { timers: 0, pending: 0, drains: 0 };
  const rt = createRuntime({
    ...nodeDriver,
    setTimer(callback, delay) {
      counts.timers++;
      counts.pending++;
      const cancel = nodeDriver.setTimer(() => {
        counts.pending--;
        callback();
      }, delay);
      return () => {
        counts.pending--;
        cancel();
      };
    },
    afterMicrotasks: (callback) => {
      counts.drains++;
      nodeDriver.afterMicrotasks(callback);
    },
  });
  return { rt: closing(rt), counts };
}

const nextTurn = () => new Promise(setImmediate);

test("timeouts that end among microtasks set no host timer", async () => {
  const { rt, counts } = countingRuntime();
  for (let i = 0; i < 100; i++) await rt.timeout(60_000, async () => {});
  await nextTurn();
  expect(counts.timers).toBe(0);
});

test("timeouts that outlast microtasks mostly skip the drain, leave no timer, and still fire", async () => {
  const { rt, counts } = countingRuntime();
  for (let i = 0; i < 100; i++) {
    await rt.timeout(60_000, nextTurn);
    expect(counts.pending).toBe(0);
  }
  expect([counts.timers, counts.drains]).toEqual([100, 4]);
  const late = rt.timeout(1, (rt) => rt.sleep(Infinity));
  expect(await rejection(late)).toMatchObject({ name: "TimeoutError" });
});
