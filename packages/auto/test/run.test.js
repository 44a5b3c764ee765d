import { AsyncLocalStorage } from "node:async_hooks";
import { getEventListeners } from "node:events";
import { run } from "@anyrt/auto";
import { explore, simulate } from "@anyrt/sim";
import { describe, expect, test, vi } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";

const forever = (rt) => rt.sleep(Infinity);

test("it gives a native promise of what the body returns", async () => {
  const running = run(async (rt) => {
    await rt.sleep(1);
    return "done";
  });
  expect(running).toBeInstanceOf(Promise);
  expect(await running).toBe("done");
});

test("a failure names its caller, and cancels what the body started", async () => {
  let child;
  async function theCaller() {
    await run(async (rt) => {
      child = rt.spawn(forever);
      await rt.yield();
      throw new Error("failed");
    });
  }
  expect((await rejection(theCaller())).stack).toMatch(/failed[^]*theCaller/);
  expect((await rejection(child)).name).toBe("AbortError");
});

test("an abort rejects with the signal's reason, after the clean-up", async () => {
  const controller = new AbortController();
  let isCleanedUp = false;
  async function body(rt) {
    try {
      controller.abort("enough");
      await rt.timeout(60_000, forever);
    } finally {
      await rt.shield((rt) => rt.sleep(1));
      isCleanedUp = true;
    }
  }
  expect(await rejection(run(body, { signal: controller.signal }))).toBe("enough");
  expect(isCleanedUp).toBe(true);
});

test("with a signal that has already aborted, the body does not run", async () => {
  const body = vi.fn();
  const signal = AbortSignal.abort(new RangeError("too late"));
  expect(await rejection(run(body, { signal }))).toBe(signal.reason);
  expect(body).not.toHaveBeenCalled();
});

test("neither a value nor a failure is lost to an abort", async () => {
  function abortThen(finish) {
    const controller = new AbortController();
    function body() {
      controller.abort();
      return finish();
    }
    return run(body, { signal: controller.signal });
  }
  expect(await abortThen(() => "value")).toBe("value");
  expect(await rejection(abortThen(() => Promise.reject("failure")))).toBe("failure");
});

test("what the body leaves running is free of the signal", async () => {
  const controller = new AbortController();
  const leave = (rt) => ({ task: rt.spawn((rt) => rt.sleep(5)) });
  const { task } = await run(leave, { signal: controller.signal });
  expect(getEventListeners(controller.signal, "abort")).toEqual([]);
  controller.abort();
  await task;
});

test("each call keeps its own async context", async () => {
  const storage = new AsyncLocalStorage();
  const calls = ["A", "B"].map((user) => storage.run(user, () => run(() => storage.getStore())));
  expect(await Promise.all(calls)).toEqual(["A", "B"]);
});

test("under a given runtime it has that deadline, and a caught failure fails no scope", async () => {
  const outcome = await nodeRuntime().timeout(60_000, (rt) =>
    rt.scope(async (runtime) => {
      await rejection(run(() => Promise.reject(new Error("caught")), { runtime }));
      return (await run((rt) => rt.deadline, { runtime })) === runtime.deadline;
    }),
  );
  expect(outcome).toBe(true);
});

test.each([
  [Promise.resolve(), {}, "Expected a function"],
  [forever, { singal: 1 }, 'Did you mean "signal"'],
  [forever, { signal: new AbortController() }, "an AbortSignal"],
  [forever, new AbortController().signal, "an object of options"],
  [forever, { runtime: {} }, "run(body, { runtime: rt })"],
])("a bad call rejects: %#", async (body, options, message) => {
  await expect(run(body, options)).rejects.toThrow(message);
});

describe("in a simulation with globals", () => {
  test("it runs in virtual time, run after run, and in real time afterwards", async () => {
    await run((rt) => rt.sleep(1));
    async function body(rt) {
      await run((rt) => rt.sleep(3_600_000));
      expect(rt.now()).toBe(3_600_000);
    }
    await explore(body, { globals: true, seed: 1, runs: 5 });
    await run((rt) => rt.sleep(1));
  });

  test("its waits are searched", async () => {
    async function race() {
      const order = [];
      const step = (name) =>
        run(async (rt) => {
          await rt.yield();
          order.push(name);
        });
      await Promise.all([step("a"), step("b")]);
      expect(order).toEqual(["a", "b"]);
    }
    expect((await rejection(explore(race, { globals: true, seed: 1 }))).kind).toBe("error");
  });

  test("on a host it has that host's clock, and ends with its crash", async () => {
    async function body(rt, sim) {
      const ticks = [];
      async function tick(rt) {
        for (;;) {
          ticks.push(rt.now());
          await rt.sleep(10);
        }
      }
      const host = sim.host("a", () => run(tick), { clockOffset: 500 });
      await rt.sleep(15);
      host.crash();
      await rt.sleep(100);
      return ticks;
    }
    expect((await simulate(body, { globals: true })).value).toEqual([500, 510]);
  });
});
