// What a report says of code that was not written for anyrt.

import { readFile, writeFile } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import { explore, simulate, toChromeTrace } from "@anyrt/sim";
import PQueue from "p-queue";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";

const savedSetTimeout = setTimeout;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms)); // [sleep]
const failureOf = (body, options) =>
  rejection(explore(body, { globals: true, seed: 1, runs: 5, ...options }));

const source = (await readFile(import.meta.filename, "utf8")).split("\n");

/** The place of the line in this file that ends with `[mark]`. */
function lineOf(mark) {
  const index = source.findIndex((line) => line.endsWith(`// [${mark}]`));
  return `packages/sim/test/explanations.test.js:${index + 1}`;
}

describe("the steps of a report", () => {
  async function twoChains() {
    const work = async (ms) => {
      await sleep(ms); // [first]
      await sleep(10);
    };
    await Promise.all([work(1), work(2)]);
    await sleep(1);
    expect("this").toBe("that"); // [assertion]
  }

  test("have a lane for each async chain", async () => {
    const { trace } = await failureOf(twoChains);
    const lanes = trace.steps.map(({ lane }) => trace.lanes[lane].name);
    expect(lanes).toEqual(["main", "main#1", "main#2", "main#1", "main#2", "main"]);
  });

  test("keep a chain's lane when another chain wakes it", async () => {
    const body = async () => {
      const queue = new PQueue({ concurrency: 1 });
      const work = async (ms) => {
        await sleep(ms);
        await queue.add(() => sleep(10));
        await sleep(100);
      };
      await Promise.all([work(1), work(2)]);
      throw new Error("done");
    };
    const { trace } = await failureOf(body);
    const laneAt = (time) => trace.steps.find((step) => step.time === time).lane;
    expect([laneAt(111), laneAt(121)]).toEqual([laneAt(1), laneAt(2)]);
  });

  test("keep a chain's lane through Node's own promises", async () => {
    const body = async () => {
      await Promise.all([writeFile("a", "text"), writeFile("b", "text")]);
      throw new Error("done");
    };
    const { trace } = await failureOf(body, { node: true });
    expect(trace.lanes.map(({ name }) => name)).toEqual(["main", "main#1", "main#2"]);
  });

  test("give the line that set each timer, and the line that called it", async () => {
    const { message, trace } = await failureOf(twoChains);
    expect(trace.steps[1].location).toBe(lineOf("sleep"));
    expect(message).toContain(`setTimeout  ${lineOf("sleep")} from ${lineOf("first")}`);
  });

  test("point past the assertion library", async () => {
    const { message } = await failureOf(twoChains);
    expect(message).toContain(`thrown at ${lineOf("assertion")}\n`);
  });

  test("show notes, however early, and as text", async () => {
    const body = async (_, sim) => {
      sim.note("early\nforged line"); // [note]
      for (let round = 0; round < 30; round++) await sleep(1);
      sim.note("late");
      throw new Error("done");
    };
    const { message, trace } = await failureOf(body);
    expect(message).toContain(`[note] early\\x0aforged line  ${lineOf("note")}`);
    expect(message).toMatch(/Last steps:[^]*30 ms +\[note\] late/);
    expect(trace.notes.map(({ kind, after }) => [kind, after])).toEqual([
      ["note", 1],
      ["note", 31],
    ]);
    expect(toChromeTrace(trace)).toContain('"name":"late"');
  });

  test("leave out the steps in which chaos did nothing", async () => {
    const body = async (rt, sim) => {
      sim.host("a");
      sim.chaos({ every: 10 });
      await rt.sleep(1000);
      throw new Error("done");
    };
    const { trace } = await failureOf(body);
    expect(trace.lanes.map(({ name }) => name)).toEqual(["main", "a"]);
  });
});

test("a report gives the causes of an error", async () => {
  const body = () => {
    throw new TypeError("fetch failed", { cause: new Error("connect ECONNREFUSED") });
  };
  const { message } = await failureOf(body);
  expect(message).toContain("\n  caused by Error: connect ECONNREFUSED\n");
});

test("a report says when the error is an unhandled rejection", async () => {
  const body = async () => {
    const failing = Promise.reject(new Error("handled too late"));
    await sleep(1);
    await failing.catch(() => {});
  };
  const { message } = await failureOf(body);
  expect(message).toMatch(/^Error: handled too late[^]*This is an unhandled rejection/);
});

test("a search warns if its runs end before chaos acts", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const body = (every) => async (rt, sim) => {
    sim.host("a");
    sim.chaos({ every });
    await rt.sleep(12);
  };
  await explore(body(12), { seed: 1, runs: 100 });
  expect(warn).not.toHaveBeenCalled();
  await explore(body(1000), { seed: 1, runs: 100 });
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("{ every: 12 }"));
});

describe("beside an unreferenced interval", () => {
  test("a hang is a deadlock, long before the step limit", async () => {
    const body = async () => {
      setInterval(() => {}, 1000).unref(); // [interval]
      await new Promise(() => {}); // [hang]
    };
    const { kind, message, trace } = await failureOf(body);
    expect(kind).toBe("deadlock");
    expect(message).toContain(`made at ${lineOf("hang")}`);
    expect(message).toContain(`setInterval of 1000 ms, unreferenced at ${lineOf("interval")}`);
    expect(message).toContain("failed after 10000 steps");
    expect(trace.steps).toHaveLength(4);
  });

  test("a hang is a deadlock even if the interval keeps putting a timeout off", async () => {
    const body = async () => {
      const watchdog = setTimeout(() => {}, 5000).unref();
      setInterval(() => watchdog.refresh(), 1000).unref();
      await new Promise(() => {});
    };
    const { kind, message } = await failureOf(body);
    expect(kind).toBe("deadlock");
    expect(message).toContain("failed after 10000 steps");
  });

  test("a body still gets an unreferenced timer, however far off", async () => {
    const body = () => {
      setInterval(() => {}, 1000).unref();
      return delay(25_000_000, "at last", { ref: false });
    };
    const { value } = await simulate(body, { globals: true });
    expect(value).toBe("at last");
  });
});

describe("beside a background task that ticks", () => {
  const tick = async (rt) => {
    for (;;) await rt.sleep(10);
  };
  const hang = (rt) => rt.sleep(Infinity);

  test.each([
    ["a hang", hang],
    ["a hang in another background task", (rt) => rt.spawn(hang, { background: true })],
  ])("%s is a deadlock, long before the step limit", async (_, wait) => {
    const body = (rt) => {
      rt.spawn(tick, { background: true });
      return wait(rt);
    };
    const { kind, message } = await failureOf(body, { globals: false });
    expect(kind).toBe("deadlock");
    expect(message).toMatch(/failed after 100\d\d steps/);
  });

  const FAR_OFF = 250_000;

  test.each([
    ["sleep", (rt) => rt.sleep(FAR_OFF)],
    ["timeout", (rt) => rejection(rt.timeout(FAR_OFF, hang))],
    ["select", (rt) => rt.select({ late: rt.after(FAR_OFF) })],
    ["interval", (rt) => rt.interval(FAR_OFF, { start: FAR_OFF }).tick(rt)],
  ])("a body still gets another background task's long %s", async (_, wait) => {
    const body = (rt) => {
      rt.spawn(tick, { background: true });
      return rt.spawn(wait, { background: true });
    };
    const { now } = await simulate(body);
    expect(now).toBe(FAR_OFF);
  });
});

describe("a stuck run", () => {
  test("names real I/O, and advises no option that is on", async () => {
    const body = () => readFile(import.meta.filename); // [read]
    const { message } = await failureOf(body);
    expect(message).toContain(`a real file operation at ${lineOf("read")}`);
    expect(message).toContain("node: true");
    expect(message).not.toContain("globals: true");
  });

  test("names a real timer, with the way out", async () => {
    const off = await failureOf(() => sleep(200), { globals: false });
    expect(off.message).toMatch(/a real timer at .*\nPass `globals: true`/);
    const saved = await failureOf(() => new Promise((resolve) => savedSetTimeout(resolve, 200)));
    expect(saved.message).toMatch(/a real timer at .*\n.*saved before the run/);
  });

  test("under node blames the promise, and not real I/O", async () => {
    const { message } = await failureOf(() => new Promise(() => {}), { node: true });
    expect(message).toMatch(/^deadlock: a task waits on a promise that nothing is left to settle/);
    expect(message).not.toContain("sim.external");
  });

  test("names state that an earlier run has left", async () => {
    let pending;
    const flush = () => {
      pending ??= sleep(50).then(() => {
        pending = undefined;
      });
      return pending;
    };
    const body = async () => {
      await flush(); // [flush]
      void flush();
    };
    const { message, runs } = await failureOf(body);
    expect(runs).toBe(2);
    expect(message).toContain(`from before this run is awaited:\n  at ${lineOf("flush")}`);
  });
});

describe("failOnLeaks", () => {
  test("names a timer that is still set", async () => {
    const body = () => Promise.race([sleep(1), sleep(500)]); // [race]
    const { kind, message } = await failureOf(body, { failOnLeaks: true });
    expect(kind).toBe("leak");
    expect(message).toContain(`setTimeout of 500 ms at ${lineOf("sleep")} from ${lineOf("race")}`);
  });

  test("lets be a timer that is cleared, unreferenced or a host's", async () => {
    const body = async (rt, sim) => {
      const clearsAsItUnwinds = async (rt) => {
        const timer = setTimeout(() => {}, 500);
        try {
          await rt.sleep(Infinity);
        } finally {
          clearTimeout(timer);
        }
      };
      rt.spawn(clearsAsItUnwinds, { background: true });
      setInterval(() => {}, 500).unref();
      AbortSignal.timeout(500);
      sim.host("a", () => setInterval(() => {}, 500));
      await sleep(1);
    };
    const options = { globals: true, failOnLeaks: true, seed: 1, runs: 10 };
    await expect(explore(body, options)).resolves.toMatchObject({ runs: 10 });
  });
});
