import nodeCrypto from "node:crypto";
import { promisify } from "node:util";
import { explore, simulate } from "@anyrt/sim";
import { LRUCache } from "lru-cache";
import PQueue from "p-queue";
import pRetry from "p-retry";
import { expect, test, vi } from "vitest";
import { runScript } from "../../../test/support/programs.js";
import { rejection } from "../../../test/support/runtimes.js";

const withGlobals = (body, options) => simulate(body, { globals: true, seed: 1, ...options });
const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const snapshot = () => [
  setTimeout,
  clearTimeout,
  setInterval,
  setImmediate,
  Date,
  Date.now,
  Math.random,
  Reflect.get(performance, "now"),
  Reflect.get(AbortSignal, "timeout"),
  Reflect.get(crypto, "randomUUID"),
  nodeCrypto.randomBytes,
  process.hrtime,
];

test("timers and clocks follow virtual time", async () => {
  const { value } = await withGlobals(async (rt) => {
    const log = [];
    const started = new Date();
    const note = (what) => log.push(`${what} ${performance.now()}`);
    const interval = setInterval(note, 40, "interval");
    clearTimeout(+setTimeout(note, 5, "cleared by number"));
    const refreshed = setTimeout(note, 50, "refreshed").unref();
    for (const name of ["first", "second"]) setImmediate(note, name);
    AbortSignal.timeout(60).addEventListener("abort", ({ target }) => note(target.reason.name));
    await promisify(setTimeout)(20);
    refreshed.refresh();
    await delay(70);
    clearInterval(interval);
    await rt.sleep(3_600_000);
    return [
      log,
      started.toISOString(),
      Date.now() - started,
      started instanceof Date,
      new Date(5).getTime(),
    ];
  });
  const log = [
    "first 0",
    "second 0",
    "interval 40",
    "TimeoutError 60",
    "refreshed 70",
    "interval 80",
  ];
  expect(value).toEqual([log, "2025-01-01T00:00:00.000Z", 3_600_090, true, 5]);
});

test("named imports of node:timers/promises follow it too", async () => {
  const printed = await runScript(`
    import { scheduler, setInterval, setTimeout } from "node:timers/promises";
    import { simulate } from "@anyrt/sim";
    const { value, now } = await simulate(async () => {
      let ticks = 0;
      for await (const _ of setInterval(1e6)) if (++ticks === 3) break;
      await scheduler.wait(1e6);
      return [await setTimeout(1e6, "value"), await setTimeout(9e6, 0, { signal: AbortSignal.timeout(1e6) }).catch((e) => e.code)];
    }, { globals: true });
    console.log(value.join(), now, await setTimeout(1, "real"));`);
  expect(printed).toBe("value,ABORT_ERR 6000000 real\n");
});

test.runIf(nodeCrypto.randomUUIDv7)(
  "a UUID of version 7 follows the clock and the seed",
  async () => {
    const body = () => [nodeCrypto.randomUUIDv7(), Date.now()];
    const first = await withGlobals(body, { seed: 1 });
    const again = await withGlobals(body, { seed: 1 });
    const [id, now] = first.value;
    expect(id).toMatch(/^\w{8}-\w{4}-7\w{3}-[89ab]\w{3}-\w{12}$/);
    expect(Number.parseInt(id.slice(0, 13).replace("-", ""), 16)).toBe(now);
    expect(again.value).toEqual(first.value);
  },
);

test.for([
  ["a negative size", () => nodeCrypto.randomBytes(-1)],
  ["a size that is no number", () => nodeCrypto.randomBytes("8")],
  ["an empty range", () => nodeCrypto.randomInt(0)],
  ["a fraction", () => nodeCrypto.randomInt(1.5)],
  ["no buffer", () => nodeCrypto.randomFillSync("text")],
  ["too much to fill", () => nodeCrypto.randomFillSync(Buffer.alloc(4), 2, 4)],
  ["floats", () => crypto.getRandomValues(new Float64Array(1))],
  ["too many values", () => crypto.getRandomValues(new Uint8Array(65_537))],
])("a random function that is given %s throws Node's own error", async ([, call]) => {
  const attempt = () => rejection(Promise.resolve().then(call));
  const { value } = await withGlobals(attempt);
  expect(value.message).toBe((await attempt()).message);
});

test("randomness follows the seed", async () => {
  const body = async () => [
    Math.random(),
    crypto.randomUUID(),
    [...crypto.getRandomValues(new Uint32Array(2))],
    nodeCrypto.randomInt(1e9),
    nodeCrypto.pseudoRandomBytes(8).toString("hex"),
    (await promisify(nodeCrypto.randomBytes)(8)).toString("hex"),
  ];
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map(async (seed) => (await withGlobals(body, { seed })).value),
  );
  expect(again).toEqual(first);
  first.forEach((value, index) => expect(other[index]).not.toEqual(value));
});

test.each([
  ["passes", () => {}],
  ["throws", () => Promise.reject(new Error("body"))],
  ["throws in a timer", () => new Promise(() => setTimeout(() => JSON.parse("{"), 1))],
  ["deadlocks", (rt) => rt.sleep(Infinity)],
  ["never ends", () => new Promise(() => setInterval(() => {}, 1))],
])("the globals are restored after a run that %s", async (name, body) => {
  const before = snapshot();
  const outcome = await withGlobals(body, { maxSteps: 100 }).catch((error) => error);
  expect(outcome.kind === undefined).toBe(name === "passes");
  expect(snapshot()).toEqual(before);
});

test("code outside keeps real timers and clocks while a simulation runs", async () => {
  let isOver = false;
  let ticks = 0;
  const running = withGlobals(async () => {
    while (!isOver) {
      await delay(1000);
      ticks++;
    }
  });
  // On a busy machine a real timer can fire before the simulation's first.
  for (let tries = 0; tries < 100 && ticks < 2; tries++) await delay(5);
  expect(new Date().getFullYear()).toBeGreaterThan(2025);
  isOver = true;
  expect((await running).now).toBeGreaterThan(1000);
});

test("it works on top of fake timers, and leaves them in place", async () => {
  vi.useFakeTimers({ now: 0 });
  try {
    const { value } = await withGlobals(async () => {
      await delay(500);
      return Date.now() % 1000;
    });
    expect(value).toBe(500);
    expect([Date.now(), vi.getTimerCount(), vi.isFakeTimers()]).toEqual([0, 0, true]);
  } finally {
    vi.useRealTimers();
  }
});

test("a host's timers die with it, and its Date is its own clock's", async () => {
  const { value } = await withGlobals(async (rt, sim) => {
    const seen = [];
    const host = sim.host(
      "a",
      () => void setInterval(() => seen.push(Date.now() - rt.wallClock()), 10),
      { clockOffset: 7 },
    );
    await rt.sleep(25);
    host.crash();
    await rt.sleep(100);
    return seen;
  });
  expect(value).toEqual([7, 7]);
});

test("timerOrder: any finds a race between equal timers", async () => {
  const body = async () => {
    const first = await Promise.race([
      delay(10).then(() => "reply"),
      delay(10).then(() => "timeout"),
    ]);
    if (first === "timeout") throw new Error("the timeout won");
  };
  const failure = await rejection(explore(body, { globals: true, seed: 1, timerOrder: "any" }));
  expect(failure.cause.message).toBe("the timeout won");
});

test("p-retry backs off in virtual time, with seeded jitter", async () => {
  const body = (randomize) => () =>
    pRetry((attempt) => (attempt < 5 ? Promise.reject(new Error("again")) : attempt), {
      minTimeout: 60_000,
      randomize,
    });
  expect(await withGlobals(body(false))).toMatchObject({ value: 5, now: 15 * 60_000 });
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map(async (seed) => (await withGlobals(body(true), { seed })).now),
  );
  expect([again === first, other === first]).toEqual([true, false]);
});

test("p-queue keeps its rate in virtual time", async () => {
  const { value } = await withGlobals(() => {
    const queue = new PQueue({ intervalCap: 2, interval: 60_000 });
    return Promise.all(Array.from({ length: 5 }, () => queue.add(() => performance.now())));
  });
  expect(value).toEqual([0, 0, 60_000, 60_000, 120_000]);
});

test("lru-cache expires entries in virtual time", async () => {
  const { value } = await withGlobals(async (rt) => {
    // It takes an entry made at time 0 for one without a start.
    await rt.sleep(1);
    const cache = new LRUCache({ max: 2, ttl: 60_000 }).set("key", "value");
    await rt.sleep(59_000);
    const before = cache.get("key");
    await rt.sleep(2000);
    return [before, cache.get("key")];
  });
  expect(value).toEqual(["value", undefined]);
});

test("a timer function that a module saved during one run follows later runs", async () => {
  let saved;
  const body = () => {
    saved ??= setTimeout;
    return new Promise((resolve) => saved(resolve, 5000));
  };
  for (let run = 0; run < 2; run++) expect((await withGlobals(body)).now).toBe(5000);
});
