import { fault } from "@anyrt/core";
import { explore, simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { collecting, interleave, lostUpdate } from "./programs.js";

async function exhaust(body, options) {
  const seen = [];
  return {
    ...(await explore(collecting(seen, body), { strategy: "exhaustive", seed: 1, ...options })),
    seen,
  };
}

test("exhaustive tries each interleaving exactly once", async () => {
  const { runs, exhausted, seen } = await exhaust(interleave("abc", 2));
  // 6! / (2! 2! 2!)
  expect([runs, new Set(seen).size, exhausted]).toEqual([90, 90, true]);
});

test("exhausted is false when runs or time ran out, or a spinning task was cut off", async () => {
  expect(await exhaust(interleave("abc", 2), { runs: 89 })).toMatchObject({
    runs: 89,
    exhausted: false,
  });
  expect(await exhaust(interleave("abc", 2), { runs: 90 })).toMatchObject({ exhausted: true });
  expect(await exhaust(interleave("abc", 2), { timeBudget: 0 })).toMatchObject({
    runs: 1,
    exhausted: false,
  });
  const spin = async (rt) => {
    const task = rt.spawn(() => {});
    while (task.state === "running") await rt.yield();
  };
  expect(await exhaust(spin, { maxSteps: 200 })).toMatchObject({ exhausted: false });
});

test("a preemption bound leaves out schedules with more", async () => {
  const orders = async (preemptionBound) =>
    (await exhaust(interleave("ab", 2), { preemptionBound })).seen.toSorted();
  expect(await orders(0)).toEqual(["aabb", "bbaa"]);
  expect(await orders(1)).toEqual(["aabb", "abba", "baab", "bbaa"]);
  expect(await orders(2)).toHaveLength(6);
});

test("exhaustive covers ties in select, and fault points", async () => {
  const body = async (rt) => {
    const task = rt.spawn(() => {});
    await task;
    return `${(await rt.select({ a: task, b: task })).key}${fault(rt, "rare", 1e-9)}`;
  };
  expect((await exhaust(body)).seen.toSorted()).toEqual(["afalse", "atrue", "bfalse", "btrue"]);
});

test("exhaustive notices a body that is not deterministic", async () => {
  let calls = 0;
  const body = (rt) => interleave(calls++ === 0 ? "abc" : "ab", 2)(rt);
  expect((await rejection(exhaust(body))).kind).toBe("nondeterminism");
});

test.each([2, 5, 7])(
  "%d shards of an exhaustive search share it without overlap",
  async (count) => {
    const parts = [];
    for (let index = 1; index <= count; index++)
      parts.push(await exhaust(interleave("abc", 2), { shard: { index, count } }));
    const all = parts.flatMap(({ seen }) => seen);
    expect([all.length, new Set(all).size, parts.every(({ exhausted }) => exhausted)]).toEqual([
      90,
      90,
      true,
    ]);
  },
);

test("shards of a random search share its runs without overlap", async () => {
  const seeds = [];
  for (const shard of ["1/3", "2/3", "3/3"])
    await explore(
      collecting(seeds, (_, sim) => sim.seed % 2 ** 32),
      { seed: 9, runs: 100, shard },
    );
  expect([seeds.length, new Set(seeds).size]).toEqual([100, 100]);
});

test.each(["mix", "random", "pct", "pos", "victim", "window", "pair"])(
  "%s finds a race, whose seed alone finds it again",
  async (strategy) => {
    const failure = await rejection(explore(lostUpdate, { seed: 4, strategy }));
    expect(await rejection(simulate(lostUpdate, { seed: failure.seed, strategy }))).toMatchObject({
      kind: "error",
      replay: failure.replay,
    });
  },
);

test("no strategy takes a spin-wait for a livelock", async () => {
  const body = async (rt) => {
    let turn = 0;
    const player = (parity) => async (rt) => {
      while (turn < 40) await rt.yield().then(() => turn % 2 === parity && turn++);
    };
    await Promise.all([rt.spawn(player(0)), rt.spawn(player(1))]);
  };
  expect((await explore(body, { seed: 1, runs: 40, maxSteps: 5000 })).runs).toBe(40);
});

test("the mix finds a race between two waits of one task", async () => {
  const body = async (rt) => {
    let isOpen = false;
    const writer = async () => {
      for (let i = 0; i < 25; i++) await rt.yield();
      isOpen = true;
      await rt.yield();
      isOpen = false;
    };
    await Promise.all([writer(), rt.yield().then(() => expect(isOpen).toBe(false))]);
  };
  expect((await rejection(explore(body, { seed: 1, runs: 2000 }))).kind).toBe("error");
});

test("exhaustive tries every size of a delay, and the longest second", async () => {
  const timeOfCall = (max) => async (rt, sim) => {
    const readClock = sim.delayed(() => rt.now(), { max });
    await readClock();
    return rt.now();
  };
  const narrow = await exhaust(timeOfCall(2));
  expect(narrow).toMatchObject({ exhausted: true, seen: [0, 2, 1, 2, 4, 3, 1, 3, 2] });

  const wide = await exhaust(timeOfCall(1e9), { runs: 2 });
  expect(wide).toMatchObject({ exhausted: false, seen: [0, 1e9] });
});
