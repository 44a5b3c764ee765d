import { describe, expect, test } from "vitest";
import { runScript } from "../../../test/support/programs.js";

/** Bytes of heap that a round leaves behind in one long-lived task, over batches of 20,000. */
async function bytesPerRound(round, batches = 1) {
  const printed = await runScript(`
    import { fromPromise } from "@anyrt/core";
    import { createNodeRuntime } from "@anyrt/node";
    const rt = createNodeRuntime();
    const [never, kept, [tx, rx], [, idle]] = [new Promise(() => {}), [], rt.mpsc(Infinity), rt.mpsc(1)];
    async function cancelled(body) {
    const task = rt.spawn(body);
    await rt.yield();
    task.abort();
    await task.catch(() => {});
  }
    async function heapAfter(rounds) {
      for (let i = 0; i < rounds; i++) await ${round};
      for (let i = 0; i < 4; i++) await rt.sleep(5).then(gc);
      return process.memoryUsage().heapUsed;
    }
    const before = await heapAfter(20_000);
    let after;
    for (let batch = 0; batch < ${batches}; batch++) after = await heapAfter(20_000);
    console.log((after - before) / (${batches} * 20_000), [never, kept, tx, idle].length);
  `);
  return Number.parseFloat(printed);
}

describe("nothing is left behind by", () => {
  test.each([
    ["a timeout that did not fire", "rt.timeout(60_000, (rt) => rt.yield())"],
    ["a cancelled sleep", "cancelled((rt) => rt.sleep(60_000))"],
    [
      "a host timer whose delay never comes again",
      "cancelled((rt) => rt.sleep(3_600_000 + (kept[0] = (kept[0] ?? 0) + 1)))",
    ],
    [
      "a cancelled wait on a promise that never settles",
      "cancelled((rt) => fromPromise(rt, never))",
    ],
    ["an abandoned timeout body", "rt.timeout(0, () => new Promise(() => {})).catch(() => {})"],
    ["the source that a select did not take", "(tx.trySend(1), rt.select({ rx, idle }))"],
    [
      "a chain of tasks that each start the next",
      "(kept[0] ?? rt).spawn((rt) => { kept[0] = rt; })",
    ],
  ])("%s", async (_, round) => {
    expect(await bytesPerRound(round)).toBeLessThan(16);
  });

  // Weak tables grow once, by up to a megabyte, which over few rounds would look like a leak.
  test.each([
    ["a task that used its signal", "rt.spawn((rt) => rt.signal.aborted)"],
    [
      "a listener that is removed after its task has returned",
      `rt.spawn((rt) => { rt.signal.addEventListener("abort", gc); return rt.signal; })
        .then((signal) => signal.removeEventListener("abort", gc))`,
    ],
    [
      "a signal that only serves to remove another's listener",
      'rt.spawn(({ signal }) => new EventTarget().addEventListener("x", gc, { signal }))',
    ],
  ])("%s", async (_, round) => {
    expect(await bytesPerRound(round, 6)).toBeLessThan(16);
  });

  test("(the measure does see a leak)", async () => {
    expect(await bytesPerRound("kept.push(rt.spawn(() => {}))")).toBeGreaterThan(64);
  });
});

test("a drained unbounded channel gives its memory back", async () => {
  const printed = await runScript(`
    import { mpsc } from "@anyrt/core";
    const heap = () => (gc(), process.memoryUsage().heapUsed);
    const [tx, rx] = mpsc(Infinity);
    const before = heap();
    for (let i = 0; i < 2e6; i++) tx.trySend(i);
    while (rx.tryRecv());
    console.log(heap() - before, rx.length);
  `);
  expect(Number.parseInt(printed)).toBeLessThan(500_000);
});
