import { randomInt, randomUUID } from "node:crypto";
import { createRng } from "@anyrt/core";
import { explore, simulate } from "@anyrt/sim";
import { describe, expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";

/** Fails a run, and keeps `values` for the test to look at. */
function failWith(values) {
  throw Object.assign(new Error("planted"), { values });
}

/** The values of the shrunk failure of `body`, after checking that its replay string repeats them. */
async function shrunkValues(body, options) {
  const failure = await rejection(explore(body, { seed: 1, ...options }));
  const replayed = await rejection(simulate(body, { ...options, replay: failure.replay }));
  expect(replayed.kind).toBe("error");
  expect(replayed.cause.values).toEqual(failure.cause.values);
  expect(replayed.replay).toBe(failure.replay);
  expect(failure.replay.length).toBeLessThan(200);
  return failure.cause.values;
}

const several = (length, draw) => Array.from({ length }, draw);
const ascending = (values) => values.toSorted((a, b) => a - b);

describe("a random value", () => {
  test.each([
    ["rt.rng.int", (rt) => rt.rng.int(0, 1000)],
    ["a fork", (rt) => rt.rng.fork().int(0, 1000)],
    ["rt.rng.float", (rt) => Math.floor(rt.rng.float() * 1000)],
    ["Math.random", () => Math.floor(Math.random() * 1000)],
    ["crypto.randomInt", () => randomInt(1000)],
    ["a range of 2^53", (rt) => rt.rng.int(0, 2 ** 53)],
  ])("from %s becomes the least that fails", async (_, draw) => {
    function body(rt) {
      const amount = draw(rt);
      if (amount > 600) failWith(amount);
    }
    expect(await shrunkValues(body, { globals: true })).toBe(601);
  });

  test("on a host shrinks too", async () => {
    async function body(rt, sim) {
      sim.host("a", (rt) => failWith(rt.rng.int(5, 1000)));
      await rt.sleep(10);
    }
    expect(await shrunkValues(body)).toBe(5);
  });

  test("that does not matter becomes the simplest of its kind", async () => {
    const body = ({ rng }) =>
      failWith({
        signed: several(3, () => rng.int(-500, 500)),
        negative: rng.int(-500, -10),
        tosses: several(3, () => rng.bool(0.9)),
        certain: rng.bool(1),
        picked: rng.pick(["first", "second", "third", "fourth"]),
        shuffled: rng.shuffle([1, 2, 3, 4, 5]),
      });
    expect(await shrunkValues(body)).toEqual({
      signed: [0, 0, 0],
      negative: -11,
      tosses: [false, false, false],
      certain: true,
      picked: "first",
      shuffled: [1, 2, 3, 4, 5],
    });
  });

  test("keeps its size only where the failure needs it", async () => {
    function body(rt) {
      const amounts = several(30, () => rt.rng.int(0, 100));
      if (amounts.some((amount) => amount > 90)) failWith(amounts);
    }
    expect(ascending(await shrunkValues(body))).toEqual([...several(29, () => 0), 91]);
  });

  test("that bounds another shrinks with it", async () => {
    function body(rt) {
      const [large, small] = several(2, () => rt.rng.int(0, 1000));
      if (large > small && small > 20) failWith([large, small]);
    }
    expect(await shrunkValues(body)).toEqual([22, 21]);
  });

  test("shrinks beside the schedule", async () => {
    async function body(rt) {
      const amounts = several(rt.rng.int(1, 8), () => rt.rng.int(1, 500));
      let balance = 0;
      async function deposit(rt, amount) {
        const seen = balance;
        await rt.yield();
        balance = seen + amount;
      }
      await Promise.all(amounts.map((amount) => rt.spawn((rt) => deposit(rt, amount))));
      if (balance < amounts.reduce((sum, amount) => sum + amount)) failWith(amounts);
    }
    expect(await shrunkValues(body)).toEqual([1, 1]);
  });

  test("is as the seed has it in a run that is not shrunk", async () => {
    const body = (rt) => failWith(rt.rng.int(0, 1000));
    expect(await shrunkValues(body, { shrink: false })).toBe(createRng(1).int(0, 1000));
  });

  test("that a loop rejects is drawn again", async () => {
    function body(rt) {
      const picks = new Set();
      while (picks.size < 3) picks.add(rt.rng.int(0, 1000));
      failWith([...picks]);
    }
    expect(ascending(await shrunkValues(body))).toEqual([0, 1, 2]);
  });
});

describe("ids", () => {
  const hexDigit = () => Math.floor(Math.random() * 16).toString(16);
  const hexId = () => several(12, hexDigit).join("");

  test.each([
    ["rng.uuid", (rt) => rt.rng.uuid()],
    ["crypto.randomUUID", () => randomUUID()],
    ["a large whole number", (rt) => rt.rng.int(0, 2 ** 32)],
    ["a scaled fraction", () => Math.floor(Math.random() * 1e6)],
    ["the digits of a fraction", () => Math.random().toString(36).slice(2, 8)],
    ["one character at a time", hexId],
  ])("from %s stay different", async (_, makeId) => {
    async function body(rt) {
      const ids = [];
      while (ids.length < 20) {
        await rt.yield();
        ids.push(makeId(rt));
      }
      failWith(ids);
    }
    const ids = await shrunkValues(body, { globals: true });
    expect(new Set(ids).size).toBe(20);
    expect(ids).not.toContain("");
  });

  test("do not collide to give the failure a false cause", async () => {
    async function body(rt) {
      const ids = several(2, hexId);
      const saved = new Set();
      for (const id of ids) rt.spawn(() => saved.add(id));
      const reading = rt.spawn(() => saved.size);
      if ((await reading) < 2) failWith(ids);
    }
    const [first, second] = await shrunkValues(body, { globals: true, strategy: "random" });
    expect(first).not.toBe(second);
  });
});

describe("a delay", () => {
  test("of sim.delayed becomes the least that fails", async () => {
    async function body(rt, sim) {
      const slow = sim.delayed(() => {}, { min: 1, max: 500 });
      await slow();
      await slow();
      if (rt.now() > 300) failWith(rt.now());
    }
    expect(await shrunkValues(body)).toBe(301);
  });

  test("of a late timer becomes the least that fails", async () => {
    async function body(rt) {
      await rt.sleep(100);
      if (rt.now() > 100) failWith(rt.now());
    }
    for (const seed of [1, 2, 3, 4, 5, 6]) {
      expect(await shrunkValues(body, { seed, lateTimers: 40 })).toBe(110);
    }
  });

  test.each([
    [{ min: 2, max: 200 }, 0, 2],
    [{ min: 2, max: 200 }, 50, 51],
    [{ min: 0.5, max: 9.5 }, 0, 0.5],
  ])("of a network with latency %j, past %d, becomes %d", async (latency, limit, least) => {
    async function body(rt, sim) {
      sim.network({ latency });
      const server = await sim.host("server").net.bindUdp(rt, { host: "server", port: 7 });
      const client = await sim.net.bindUdp(rt, { host: "0.0.0.0", port: 0 });
      await client.connect(rt, server.address);
      await client.send(rt, Uint8Array.of(1));
      await server.recv(rt);
      if (rt.now() > limit) failWith(rt.now());
    }
    expect(await shrunkValues(body)).toBe(least);
  });
});
