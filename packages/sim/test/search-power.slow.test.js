// How soon the default mix finds bugs that picking and drawing uniformly would take ages over.

import { explore, simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { collecting, interleave } from "./programs.js";

const SEEDS = [1, 2, 3, 4, 5];
const CALL = { min: 0, max: 1000 };

async function work(rt, steps = 1) {
  for (let step = 0; step < steps; step++) await rt.yield();
}

function check(holds) {
  if (!holds) throw new Error("the planted bug");
}

/** A long job with one step in which its state is unfit, and a short one that looks at it. */
function migrationAndReader() {
  let isMigrating = false;
  async function migrate(rt) {
    await work(rt, 60);
    isMigrating = true;
    await work(rt);
    isMigrating = false;
    await work(rt, 20);
  }
  async function read(rt) {
    await work(rt, 2);
    check(!isMigrating);
  }
  return [migrate, read];
}

async function windowInTask(rt) {
  await Promise.all(migrationAndReader().map((job) => rt.spawn(job)));
}

async function windowInChain(rt) {
  await Promise.all(migrationAndReader().map((job) => job(rt)));
}

async function readerInCrowd(rt) {
  let begun = 0;
  let ended = 0;
  async function write(rt) {
    begun++;
    await work(rt);
    ended++;
  }
  const writers = Array.from({ length: 60 }, () => rt.spawn(write));
  const reader = rt.spawn(async (rt) => {
    await work(rt, 5);
    check(begun === 0 || ended > 0);
  });
  await Promise.all([...writers, reader]);
}

async function allPastOneCheck(rt) {
  let inside = 0;
  async function enter(rt) {
    await work(rt, 20);
    inside++;
    check(inside < 6);
    await work(rt);
    inside--;
  }
  await Promise.all(Array.from({ length: 6 }, () => rt.spawn(enter)));
}

async function oneSlowCall(rt, sim) {
  let latest;
  const save = sim.delayed((revision) => {
    latest = revision;
  }, CALL);
  const first = save(0);
  for (let revision = 1; revision <= 8; revision++) await save(revision);
  await first;
  const wasSlowBothWays = rt.now() >= 1.8 * CALL.max;
  check(latest === 8 || !wasSlowBothWays);
}

async function longestDelay(rt, sim) {
  await sim.delayed(() => {}, CALL)();
  check(rt.now() < 2 * CALL.max);
}

async function tieWithTimer(rt, sim) {
  const timer = rt.spawn((rt) => rt.sleep(777));
  await rt.sleep(1);
  await sim.delayed(() => check(rt.now() !== 777), CALL)();
  await timer;
}

test.each([
  ["a narrow window in a long task", 10, windowInTask],
  ["a narrow window in one chain of a task", 10, windowInChain],
  ["one reader among a crowd of writers", 30, readerInCrowd],
  ["six tasks past one check", 10, allPastOneCheck],
  ["one slow call among fast ones", 100, oneSlowCall],
  ["the longest delay", 60, longestDelay],
  ["a call that ties with a timer", 100, tieWithTimer],
])("finds %s within %d runs, under a seed that gives that run alone", async (_, runs, body) => {
  for (const seed of SEEDS) {
    const failure = await rejection(explore(body, { seed, runs, shrink: false }));
    expect(failure.cause.message).toBe("the planted bug");

    const alone = await rejection(simulate(body, { seed: failure.seed, shrink: false }));
    expect(alone.replay).toBe(failure.replay);
  }
});

async function seedsOfSearch(seed) {
  const seeds = [];
  async function body(rt, sim) {
    seeds.push(sim.seed);
    await interleave("abc", 3)(rt);
    await sim.delayed(() => {})();
  }
  await explore(body, { seed, runs: 100 });
  return seeds;
}

test("a search makes the same runs each time for its seed", async () => {
  const seeds = await seedsOfSearch(7);
  expect(await seedsOfSearch(7)).toEqual(seeds);
  expect(await seedsOfSearch(8)).not.toEqual(seeds);
});

test("every run of a search is the run that its seed gives alone", async () => {
  async function body(rt, sim) {
    const order = await interleave("abc", 3)(rt);
    await sim.delayed(() => {})();
    return { seed: sim.seed, order, now: rt.now() };
  }
  const runs = [];
  await explore(collecting(runs, body), { seed: 3, runs: 80 });
  for (const run of runs) {
    const { value } = await simulate(body, { seed: run.seed });
    expect(value).toEqual(run);
  }
});

test("any whole number is a seed, whatever strategy its bits spell", async () => {
  const seeds = [Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER];
  for (let top = 0; top < 64; top++) seeds.push((top + 1) * 2 ** 47 - 1, top * 2 ** 47);
  async function body(rt, sim) {
    await sim.delayed(() => {})();
    return interleave("ab", 2)(rt);
  }
  for (const seed of seeds) {
    const { value } = await simulate(body, { seed });
    expect(value).toHaveLength(4);
  }
});

test("no way of sizing delays keeps a retry or a poll going for ever", async () => {
  async function body(rt, sim) {
    const call = sim.delayed(() => {}, { max: 10 });
    for (let took = Infinity; took > 10;) {
      const start = rt.now();
      await call();
      took = rt.now() - start;
    }
    const end = rt.now() + 50;
    while (rt.now() < end) await call();
  }
  const { runs } = await explore(body, { seed: 1, runs: 100, maxSteps: 1000 });
  expect(runs).toBe(100);
});
