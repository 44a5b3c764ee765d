import { fault } from "@anyrt/core";
import { explore, simulate } from "@anyrt/sim";
import { afterEach, expect, test, vi } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { collecting, endOfTickChain, interleave } from "./programs.js";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

test("virtual time is exact, however long", async () => {
  const twice = await simulate(async (rt) => {
    await rt.sleep(10);
    await rt.sleep(10);
  });
  const month = await simulate((rt) => rt.sleep(30 * 86_400_000 + 0.5));
  expect([twice.now, twice.steps, month.now]).toEqual([20, 3, 30 * 86_400_000 + 0.5]);
});

test("a seed fixes the run, and other seeds give others", async () => {
  const runs = await Promise.all([1, 1, 2].map((seed) => simulate(interleave("abc", 5), { seed })));
  expect(runs[1]).toEqual(runs[0]);
  expect(runs[2].value).not.toBe(runs[0].value);
  expect(runs[2].traceHash).not.toBe(runs[0].traceHash);
});

test("drawing from rt.rng shifts neither the schedule nor the network", async () => {
  const body = (draws) => async (rt, sim) => {
    for (let i = 0; i < draws; i++) rt.rng.float();
    const socket = await sim.host("a").net.bindUdp(rt, { host: "a", port: 1 });
    const from = await sim.net.bindUdp(rt, { host: "0.0.0.0", port: 0 });
    await from.sendTo(rt, Uint8Array.of(), socket.address);
    await socket.recvFrom(rt);
    return interleave("abc", 4)(rt);
  };
  expect(await simulate(body(9), { seed: 3 })).toEqual(await simulate(body(0), { seed: 3 }));
});

test("when the body ends, the time is recorded and other tasks unwind", async () => {
  const log = [];
  const { now } = await simulate(async (rt) => {
    rt.spawn(async (rt) => {
      try {
        await rt.sleep(9999);
      } finally {
        await rt.shield((rt) => rt.sleep(50));
        log.push("cleaned");
      }
    });
    await rt.sleep(5);
  });
  expect([now, log]).toEqual([5, ["cleaned"]]);
});

const fail = () => Promise.reject(new Error("lost"));

test.each([
  ["a task that nobody joins", (rt) => rt.spawn(fail)],
  ["a task as it unwinds", (rt) => rt.spawn((rt) => rt.sleep(9).catch(fail))],
  ["a host", (_, sim) => sim.host("a", fail)],
])("a failure of %s fails the run", async (_, start) => {
  const body = async (rt, sim) => {
    start(rt, sim);
    await rt.sleep(1);
  };
  expect(await rejection(simulate(body))).toMatchObject({
    kind: "error",
    cause: { message: "lost" },
  });
});

test("microtask and nextTick chains settle before the clock moves", async () => {
  expect((await simulate(endOfTickChain)).value).toBe(0);
});

test("simulations side by side, and under fake timers, run as they do alone", async () => {
  const body = async (rt) => {
    await rt.sleep(rt.rng.int(1, 99));
    return interleave("abcd", 900)(rt);
  };
  const alone = [];
  for (const seed of [1, 2, 3]) alone.push(await simulate(body, { seed }));
  vi.useFakeTimers();
  expect(await Promise.all([1, 2, 3].map((seed) => simulate(body, { seed })))).toEqual(alone);
});

/** An object whose `hasFired` is set by a timer of 1 ms. */
function startTimer() {
  const timer = { hasFired: false };
  setTimeout(() => {
    timer.hasFired = true;
  }, 1);
  return timer;
}

test("a long run lets real timers fire", async () => {
  const { value } = await simulate(async (rt, sim) => {
    const timer = await sim.external(rt, async () => startTimer());
    while (!timer.hasFired) await rt.yield();
    return timer;
  });
  expect(value.hasFired).toBe(true);
});

test("so do many short runs in a row", async () => {
  const timer = startTimer();
  for (let runs = 0; runs < 100_000 && !timer.hasFired; runs++) await simulate(() => {});
  expect(timer.hasFired).toBe(true);
});

test("external holds the world still for real I/O", async () => {
  const { value } = await simulate((rt, sim) =>
    rt.timeout(1, async (rt) => {
      const { readFile } = await sim.external(rt, import("node:fs/promises"));
      const error = await rejection(sim.external(rt, () => readFile("no such file")));
      return [error.code, rt.now()];
    }),
  );
  expect(value).toEqual(["ENOENT", 0]);
});

test("timers due together fire in every order", async () => {
  const seen = [];
  const body = async (rt) => {
    let order = "";
    const wake = async (name) => {
      await rt.sleep(5);
      order += name;
    };
    await Promise.all(["a", "b", "c"].map(wake));
    return order;
  };
  await explore(collecting(seen, body), { seed: 1, runs: 100 });
  expect(new Set(seen).size).toBe(6);
});

test("lateTimers shows a race between a timeout and work that is done in stages", async () => {
  const work = async (rt) => {
    await rt.sleep(49);
    await rt.sleep(49);
  };
  const body = (rt) => rt.timeout(100, work);
  await explore(body, { seed: 1, runs: 200 });
  const failure = await rejection(explore(body, { seed: 1, lateTimers: 4 }));
  expect(failure.message).toMatch(/TimeoutError[^]*a timer runs \d ms late/);
  expect((await rejection(simulate(body, { replay: failure.replay }))).kind).toBe("error");
});

test("a fault point fires by the seed in the simulator, and never outside", async () => {
  const count = (rt) =>
    Array.from({ length: 1000 }, () => fault(rt, "miss", 0.25)).filter(Boolean).length;
  const [first, again] = [await simulate(count, { seed: 1 }), await simulate(count, { seed: 1 })];
  expect([Math.round(first.value / 125), again.value, count(nodeRuntime())]).toEqual([
    2,
    first.value,
    0,
  ]);
});

test.each(["1,2,3", "12,34", "1 2", "_1", "4'2", "9007199254740993"])(
  "ANYRT_SEED=%s is refused",
  async (text) => {
    vi.stubEnv("ANYRT_SEED", text);
    await expect(simulate(() => {})).rejects.toThrow("ANYRT_SEED to be a whole number");
  },
);

test.each(["1,000", "1_000", '"1000"'])("ANYRT_SEED=%s is a thousand", async (text) => {
  vi.stubEnv("ANYRT_SEED", text);
  expect(await simulate(() => {})).toMatchObject({ seed: 1000 });
});

test("ANYRT_SEED and ANYRT_RUNS apply", async () => {
  vi.stubEnv("ANYRT_SEED", " 77\n");
  vi.stubEnv("ANYRT_RUNS", "3");
  expect([(await simulate(() => {})).seed, (await explore(() => {}, { runs: 50 })).runs]).toEqual([
    77, 3,
  ]);
  vi.stubEnv("ANYRT_SEED", "abc");
  await expect(simulate(() => {})).rejects.toThrow('ANYRT_SEED to be a whole number, got "abc"');
});

test.each([
  { seed: 1.5 },
  { runs: 0 },
  { strategy: "best" },
  { shard: "0/2" },
  { shard: "3/2" },
  { maxSteps: -1 },
  { maxTime: NaN },
  { trace: "out.txt" },
  { lateTimers: true },
])("the option %j is refused with the right form", async (options) => {
  await expect(explore(() => {}, options)).rejects.toThrow(
    `Call it as: { ${Object.keys(options)[0]}: `,
  );
});
