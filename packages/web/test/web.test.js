import { adapterFor, runtimeCases } from "@anyrt/conformance";
import { createWebRuntime } from "@anyrt/web";
import { afterEach, describe, expect, test, vi } from "vitest";
import { runScript } from "../../../test/support/programs.js";
import { rejection, testAll } from "../../../test/support/runtimes.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe("conformance", () => testAll(runtimeCases(adapterFor(createWebRuntime))));

test("time passes, and timeouts fire, while the clock is frozen", async () => {
  vi.spyOn(performance, "now").mockReturnValue(500);
  const rt = createWebRuntime();
  for (const ms of [2, 0, 3]) await rt.sleep(ms);
  expect(rt.now()).toBe(505);
  const spin = async (rt) => {
    for (let i = 0; i < 1e6; i++) await rt.yield();
  };
  expect((await rejection(rt.timeout(5, spin))).name).toBe("TimeoutError");
});

test("with throttled timers, channels need none and timers keep their order", async () => {
  const realSetTimeout = setTimeout;
  const throttled = vi.fn((callback, ms) => realSetTimeout(callback, Math.max(ms, 60)));
  vi.stubGlobal("setTimeout", throttled);
  const rt = createWebRuntime();
  const [tx, rx] = rt.mpsc(1);
  for (let i = 0; i < 5000; i++) {
    await tx.send(rt, i);
    await rx.recv(rt);
  }
  await rt.yield();
  expect(throttled).not.toHaveBeenCalled();

  const sending = rt.sleep(5).then(() => tx.send(rt, "in time"));
  expect(await rt.timeout(10, (rt) => rx.recv(rt))).toBe("in time");
  await sending;
});

test("it works without MessageChannel", async () => {
  vi.stubGlobal("MessageChannel", undefined);
  const rt = createWebRuntime();
  expect(
    await rt.spawn(async (rt) => {
      await rt.yield();
      return "ran";
    }),
  ).toBe("ran");
});

test("a process that has used it exits by itself", async () => {
  const source = `import { createWebRuntime } from "@anyrt/web";
    console.log(await createWebRuntime().timeout(3e6, (rt) => rt.yield().then(() => "done")))`;
  expect(await runScript(source)).toBe("done\n");
});

test("a timeout around a loop of sleep(0) fires while the clock is frozen", async () => {
  vi.spyOn(performance, "now").mockReturnValue(500);
  const spin = async (rt) => {
    for (let i = 0; i < 1e5; i++) await rt.sleep(0);
  };
  expect((await rejection(createWebRuntime().timeout(5, spin))).name).toBe("TimeoutError");
});
