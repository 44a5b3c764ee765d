import { createRuntime } from "@anyrt/core";
import { nodeDriver } from "@anyrt/node";
import FakeTimers from "@sinonjs/fake-timers";
import { describe, expect, test, vi } from "vitest";
import { runScript } from "../support/programs.js";
import { closing, nodeRuntime } from "../support/runtimes.js";
import { testStories } from "./fake-timer-stories.js";

describe("vitest", () => {
  testStories(
    { test, expect },
    {
      install: (toFake) => vi.useFakeTimers(toFake && { toFake }),
      advance: (ms) => vi.advanceTimersByTimeAsync(ms),
      clear: () => vi.clearAllTimers(),
      uninstall: () => vi.useRealTimers(),
    },
  );
});

describe("sinon", () => {
  let clock;
  // The test runner needs the real `nextTick`. Jest's stories fake that too.
  const spared = { toNotFake: ["nextTick", "queueMicrotask"] };
  testStories(
    { test, expect },
    {
      install: (toFake) => {
        clock = FakeTimers.install(toFake ? { toFake } : spared);
      },
      advance: (ms) => clock.tickAsync(ms),
      clear: () => clock.reset(),
      uninstall() {
        clock?.uninstall();
        clock = undefined;
      },
    },
  );
});

describe("a process", () => {
  const PRELUDE = `
    import { createNodeRuntime } from "@anyrt/node";
    import FakeTimers from "@sinonjs/fake-timers";
    const rt = createNodeRuntime();`;

  test("waits for a real sleep that fake timers took over", async () => {
    const printed = await runScript(`${PRELUDE}
      const sleeping = rt.sleep(200);
      const clock = FakeTimers.install();
      await Promise.all([rt.sleep(5), clock.tickAsync(5)]);
      clock.uninstall();
      await sleeping;
      console.log("woke");`);
    expect(printed).toBe("woke\n");
  });

  test("follows the mock timers of node:test, and goes on after them", async () => {
    const printed = await runScript(`${PRELUDE}
      import { mock } from "node:test";
      mock.timers.enable();
      const sleeping = rt.sleep(3_600_000);
      mock.timers.tick(3_600_000);
      await sleeping;
      const dropped = rt.yield();
      mock.timers.reset();
      await dropped;
      await rt.sleep(5);
      console.log("done");`);
    expect(printed).toBe("done\n");
  });

  test("does not wait for a sleep that was left on a fake clock", async () => {
    const printed = await runScript(`${PRELUDE}
      const clock = FakeTimers.install();
      void rt.sleep(3_600_000);
      clock.uninstall();
      setTimeout(() => console.log("done"), 50);`);
    expect(printed).toBe("done\n");
  });
});

test("a sleep ends after performance.now has jumped back", async () => {
  const rt = nodeRuntime();
  const real = performance.now.bind(performance);
  const ahead = vi.spyOn(performance, "now").mockImplementation(() => real() + 3_600_000);
  await rt.sleep(1);
  const before = rt.now();
  ahead.mockRestore();
  await rt.sleep(5);
  expect(rt.now() - before).toBeGreaterThanOrEqual(5);
});

test("a sleep ends after the clock of another driver has gone back", async () => {
  let shift = 3_600_000;
  const rt = closing(createRuntime({ ...nodeDriver, now: () => performance.now() + shift }));
  await rt.sleep(1);
  shift = 0;
  await expect(rt.sleep(5)).resolves.toBeUndefined();
});
