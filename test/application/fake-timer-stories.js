// What a long-lived runtime must get through, whichever library fakes the timers.

import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";
import { createWebRuntime } from "@anyrt/web";

const HOUR = 3_600_000;

/** Watches a promise, so that a story can ask how it has ended so far. */
function watched(promise) {
  const seen = { outcome: "pending" };
  promise.then(
    () => {
      seen.outcome = "resolved";
    },
    (error) => {
      seen.outcome = error.name;
    },
  );
  return seen;
}

async function expectExactSleep(rt, fakes, expect) {
  const sleep = watched(rt.sleep(1000));
  await fakes.advance(999);
  expect(sleep.outcome).toBe("pending");
  await fakes.advance(1);
  expect(sleep.outcome).toBe("resolved");
}

const STORIES = {
  async "real sleeps work after an hour of fake time"(rt, fakes, expect) {
    fakes.install();
    const sleeping = rt.sleep(HOUR);
    await fakes.advance(HOUR);
    await sleeping;
    const before = rt.now();
    fakes.uninstall();
    await rt.sleep(5);
    expect(rt.now() - before).toBeGreaterThanOrEqual(5);
  },

  async "fake sleeps are exact after real ones, each time"(rt, fakes, expect) {
    for (let round = 0; round < 3; round++) {
      await rt.sleep(2);
      fakes.install();
      await expectExactSleep(rt, fakes, expect);
      fakes.uninstall();
    }
  },

  async "a fake timeout expires on the dot"(rt, fakes, expect) {
    await rt.sleep(2);
    fakes.install();
    const timing = watched(rt.timeout(1000, (rt) => rt.sleep(HOUR)));
    await fakes.advance(999);
    expect(timing.outcome).toBe("pending");
    await fakes.advance(1);
    expect(timing.outcome).toBe("TimeoutError");
  },

  async "a real timer that is due first does not hide a fake one"(rt, fakes, expect) {
    const earlier = watched(rt.sleep(500));
    fakes.install();
    await expectExactSleep(rt, fakes, expect);
    expect(earlier.outcome).toBe("resolved");
  },

  async "a real sleep ends although fake timers came and went"(rt, fakes) {
    const sleeping = rt.sleep(60);
    fakes.install();
    const short = rt.sleep(5);
    await fakes.advance(5);
    await short;
    fakes.uninstall();
    await sleeping;
  },

  async "a real sleep ends under fake timers that nobody advances"(rt, fakes) {
    const sleeping = rt.sleep(5);
    fakes.install();
    await sleeping;
  },

  async "a sleep that the fake timers dropped holds up no other"(rt, fakes, expect) {
    fakes.install();
    const dropped = watched(rt.sleep(5));
    fakes.uninstall();
    await rt.sleep(20);
    expect(dropped.outcome).toBe("resolved");
  },

  async "a yield and a failure that the fake timers dropped hold up nothing"(rt, fakes, expect) {
    fakes.install();
    const yielding = rt.yield();
    const timing = watched(rt.timeout(0, () => new Promise(() => {})));
    await Promise.resolve();
    fakes.uninstall();
    await yielding;
    await rt.sleep(5);
    await rt.yield();
    await rt.sleep(5);
    expect(timing.outcome).toBe("TimeoutError");
  },

  async "clearing all fake timers holds up no later sleep"(rt, fakes, expect) {
    fakes.install();
    watched(rt.sleep(500));
    fakes.clear();
    await expectExactSleep(rt, fakes, expect);
  },

  async "the clock never goes back"(rt, fakes, expect) {
    const readings = [rt.now()];
    fakes.install();
    readings.push(rt.now());
    await fakes.advance(HOUR);
    readings.push(rt.now());
    fakes.clear();
    readings.push(rt.now());
    fakes.uninstall();
    readings.push(rt.now());
    expect(readings).toEqual(readings.toSorted((a, b) => a - b));
    expect(readings[2] - readings[1]).toBeGreaterThan(HOUR - 1);
  },

  async "faking only setTimeout is enough"(rt, fakes, expect) {
    await rt.sleep(2);
    fakes.install(["setTimeout", "clearTimeout"]);
    await expectExactSleep(rt, fakes, expect);
  },
};

const ADAPTERS = { node: createNodeRuntime, web: createWebRuntime, effect: createEffectRuntime };

/** Declares each story as a test on each adapter. */
export function testStories({ test, expect }, fakes) {
  for (const [adapter, create] of Object.entries(ADAPTERS)) {
    for (const [name, story] of Object.entries(STORIES)) {
      test(`${adapter}: ${name}`, async () => {
        const rt = create();
        try {
          await story(rt, fakes, expect);
        } finally {
          fakes.uninstall();
        }
        await rt.close();
      });
    }
  }
}
