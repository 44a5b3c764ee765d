import { inspect } from "node:util";
import { createPool, transfer } from "@anyrt/node";
import { simulate } from "@anyrt/sim";
import { expect, onTestFinished, test, vi } from "vitest";
import { runScript } from "../../../test/support/programs.js";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import * as work from "./fixtures/work.js";

const WORK = new URL("./fixtures/work.js", import.meta.url);

function startPool(options, url = WORK) {
  const pool = createPool(url, { threads: 1, gracePeriod: 0, ...options });
  onTestFinished(() => pool.close());
  return pool;
}

function createGate() {
  const shared = new Int32Array(new SharedArrayBuffer(8));
  return {
    shared,
    entered: () =>
      vi.waitUntil(() => Atomics.load(shared, 1) > 0, { timeout: 20_000, interval: 5 }),
    open: () => {
      Atomics.store(shared, 0, 1);
      return Atomics.notify(shared, 0);
    },
  };
}

test("a blocked pool holds up neither another pool nor the event loop", async () => {
  const rt = nodeRuntime();
  const busy = startPool();
  const other = startPool();
  const gate = createGate();
  const blocked = busy.run(rt, "block", gate.shared);
  await gate.entered();
  expect(await other.run(rt, "add", 1, 2)).toBe(3);
  gate.open();
  expect(await blocked).not.toBe(await other.run(rt, "whichThread"));
});

test("a full queue makes callers wait, and a cancelled caller leaves nothing", async () => {
  const rt = nodeRuntime();
  const pool = startPool({ maxQueue: 2 });
  const gate = createGate();
  const { job } = await pool.submit(rt, "block", gate.shared);
  const sums = [1, 2, 3, 4].map((n) => pool.run(rt, "add", n, 10));
  await gate.entered();
  expect((await rejection(rt.timeout(5, (rt) => pool.submit(rt, "exit")))).name).toBe(
    "TimeoutError",
  );
  expect([pool.running, pool.queued]).toEqual([1, 2]);
  gate.open();
  expect(await Promise.all(sums)).toEqual([11, 12, 13, 14]);
  expect(await pool.run(rt, "whichThread")).toBe(await job);
});

test("an abort stops a running job, and its thread is replaced", async () => {
  const rt = nodeRuntime();
  const pool = startPool();
  const gate = createGate();
  const before = await pool.run(rt, "whichThread");
  const task = rt.spawn((rt) => pool.run(rt, "spin", gate.shared));
  await gate.entered();
  task.abort();
  expect((await rejection(task)).name).toBe("AbortError");
  expect(await pool.run(rt, "whichThread")).not.toBe(before);
  const count = Atomics.load(gate.shared, 1);
  await rt.sleep(20);
  expect(Atomics.load(gate.shared, 1)).toBe(count);
  expect((await rejection(rt.timeout(20, (rt) => pool.run(rt, "spin", gate.shared)))).name).toBe(
    "TimeoutError",
  );
  expect(await pool.run(rt, "add", 1, 1)).toBe(2);
});

test("an error keeps its name, message, stack, fields and cause", async () => {
  const error = await rejection(startPool().run(nodeRuntime(), "fail"));
  expect(error).toMatchObject({ name: "Custom", message: "the message", code: "E_MINE" });
  expect(error.stack).toContain("fixtures/work.js");
  expect([error.cause instanceof RangeError, error.cause.message]).toEqual([true, "the cause"]);
});

test("a thread that dies fails only its own job", async () => {
  const rt = nodeRuntime();
  const pool = startPool({ threads: 2 });
  const gate = createGate();
  const bystander = pool.run(rt, "block", gate.shared);
  await gate.entered();
  const dying = pool.run(rt, "exit");
  const queued = pool.run(rt, "add", 2, 2);
  expect(await rejection(dying)).toMatchObject({
    name: "WorkerError",
    message: expect.stringContaining("code: 3"),
  });
  expect(await queued).toBe(4);
  gate.open();
  expect(await bystander).toBeGreaterThan(0);
});

test("buffers move in both directions", async () => {
  const rt = nodeRuntime();
  const pool = startPool();
  const input = Uint8Array.of(1, 2);
  expect(await pool.run(rt, "double", transfer(input))).toEqual(Uint8Array.of(2, 4));
  expect([input.length, await pool.run(rt, "lastReturnedLength")]).toEqual([0, 0]);
});

test("mistakes get errors that name them, and the pool goes on", async () => {
  const rt = nodeRuntime();
  const pool = startPool();
  expect((await rejection(pool.run(rt, "nope"))).message).toMatch(
    /no function "nope". It has: add/,
  );
  expect((await rejection(pool.run(rt, "add", () => {}))).message).toMatch(/could not be cloned/);
  expect((await rejection(pool.run(rt, "uncloneable"))).message).toMatch(/could not be cloned/);
  expect(await pool.run(rt, "add", 1, 2)).toBe(3);
  expect((await rejection(startPool({}, "./missing.js").run(rt, "add"))).message).toMatch(
    /missing\.js/,
  );
  expect(() => createPool(WORK, { threads: 0 })).toThrow("{ threads: 2 }");
});

test("close refuses what has not started, lets a running job finish, and can be repeated", async () => {
  const rt = nodeRuntime();
  const pool = startPool({ gracePeriod: 30_000 });
  const gate = createGate();
  const running = pool.run(rt, "block", gate.shared);
  const queued = rejection(pool.run(rt, "add", 1, 1));
  await gate.entered();
  const closings = [pool.close(), rt.spawn(() => pool.close())];
  expect([(await queued).name, (await rejection(pool.run(rt, "add"))).message]).toEqual([
    "ClosedError",
    "The pool is closed",
  ]);
  gate.open();
  expect(await running).toBeGreaterThan(0);
  await Promise.all(closings);
});

test("after the grace period, close stops a running job", async () => {
  const rt = nodeRuntime();
  const pool = startPool({ gracePeriod: 5 });
  const gate = createGate();
  const running = rejection(pool.run(rt, "spin", gate.shared));
  await gate.entered();
  await pool.close();
  expect((await running).name).toBe("ClosedError");
});

test("an idle pool does not hold the process, used or not", async () => {
  const printed = await runScript(`
    import { createNodeRuntime, createPool } from "@anyrt/node";
    const [rt, used] = [createNodeRuntime(), createPool("${WORK.href}", { threads: 2 })];
    createPool("${WORK.href}");
    await used.run(rt, "exit").catch(() => {});
    console.log(await used.run(rt, "add", 1, 2));`);
  expect(printed).toBe("3\n");
});

test("what a job leaves behind fails while the thread is idle, and not in the next job", async () => {
  const rt = nodeRuntime();
  const pool = startPool();
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  await pool.run(rt, "failLater");
  await vi.waitUntil(() => warn.mock.calls.length > 0, { timeout: 10_000 });
  expect([warn.mock.calls[0][0].message, await pool.run(rt, "add", 1, 2)]).toEqual([
    "left behind",
    3,
  ]);
});

test("an AggregateError keeps its errors", async () => {
  const error = await rejection(startPool().run(nodeRuntime(), "failAll"));
  expect([error instanceof AggregateError, error.errors]).toEqual([
    true,
    [new RangeError("inner")],
  ]);
});

test.each(["abc", -1])("maxHeapMb %s is refused", (maxHeapMb) => {
  expect(() => createPool(WORK, { maxHeapMb })).toThrow(/maxHeapMb/);
});

test("an error arrives from a thread just as it does from sim.pool", async () => {
  const real = await rejection(startPool().run(nodeRuntime(), "failIntricately"));
  const simulated = await simulate((rt, sim) =>
    rejection(sim.pool(work).run(rt, "failIntricately")),
  );
  const describe = (error) => inspect(error, { depth: null }).replace(/\n +(at|\.\.\.) .*/g, "");
  expect(describe(real)).toBe(describe(simulated.value));
  expect(real.callback).toBe("[function that cannot be sent between threads]");
});

test("what a job posts to parentPort is not taken for its result", async () => {
  expect(await startPool().run(nodeRuntime(), "useParentPort")).toBe("result");
});

test("a value that cannot cross fails its job, and the thread lives on", async () => {
  const rt = nodeRuntime();
  const pool = startPool();
  const thread = await pool.run(rt, "whichThread");
  const badInput = await rejection(pool.run(rt, "add", () => {}));
  const badResult = await rejection(pool.run(rt, "uncloneable"));
  expect([badInput.name, badResult.name]).toEqual(["WorkerError", "WorkerError"]);
  expect(await pool.run(rt, "whichThread")).toBe(thread);
});

test("a typed array in a transfer list stands for its buffer", async () => {
  const bytes = Uint8Array.of(1, 2);
  const doubled = await startPool().run(nodeRuntime(), "double", transfer(bytes, [bytes]));
  expect(doubled).toEqual(Uint8Array.of(2, 4));
  expect(bytes.length).toBe(0);
});
