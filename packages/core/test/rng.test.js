import { createRng } from "@anyrt/core";
import { expect, test } from "vitest";
import { splitMix64, Xoshiro128 } from "../dist/random/xoshiro.js";

const times = (count, draw) => Array.from({ length: count }, (_, index) => draw(index));

test("xoshiro128** gives the values of its authors' reference code", () => {
  const generator = new Xoshiro128([1, 2, 3, 4]);
  expect(times(10, () => generator.next())).toEqual([
    11520, 0, 5927040, 70819200, 2031721883, 1637235492, 1287239034, 3734860849, 3729100597,
    4258142804,
  ]);
});

test("SplitMix64 gives the values of its author's reference code", () => {
  expect(times(3, (index) => splitMix64(1477776061723855037n, index))).toEqual([
    1985237415132408290n,
    2979275885539914483n,
    13511426838097143398n,
  ]);
});

test.each([3 * 2 ** 30, 3 * 2 ** 51])(
  "int is unbiased over a range of %d, where a plain modulo is not",
  (range) => {
    const rng = createRng(1);
    const low = times(30_000, () => rng.int(0, range)).filter((value) => value < range / 3);
    expect(low.length / 30_000).toBeCloseTo(1 / 3, 1.7);
  },
);

test("int covers its range and no more", () => {
  const rng = createRng(2);
  expect(new Set(times(200, () => rng.int(-2, 2)))).toEqual(new Set([-2, -1, 0, 1]));
});

test("shuffle reaches every order about equally", () => {
  const rng = createRng(3);
  const counts = new Map();
  for (const order of times(6000, () => rng.shuffle([1, 2, 3]).join("")))
    counts.set(order, (counts.get(order) ?? 0) + 1);
  expect(counts.size).toBe(6);
  for (const count of counts.values()) expect(Math.abs(count - 1000)).toBeLessThan(120);
});

test("fill writes only its own view", () => {
  const whole = new Uint8Array(64);
  createRng(4).fill(new Uint16Array(whole.buffer, 8, 16));
  expect([...whole.subarray(0, 8), ...whole.subarray(40)].every((byte) => byte === 0)).toBe(true);
  expect(new Set(whole.subarray(8, 40)).size).toBeGreaterThan(20);
});

test("streams, forks and neighbouring seeds differ", () => {
  const firsts = [
    createRng(5),
    createRng(6),
    createRng(-5),
    createRng(5, 1),
    createRng(5).fork(),
  ].map((rng) => rng.float());
  expect(new Set(firsts).size).toBe(5);
});

test("bad arguments are refused", () => {
  const rng = createRng(0);
  for (const bad of [
    () => rng.int(1, 1),
    () => rng.int(0.5, 2),
    () => rng.int(-(2 ** 52), 2 ** 53),
    () => rng.pick([]),
    () => rng.bool(2),
    () => createRng(0.5),
  ]) {
    expect(bad).toThrow(RangeError);
  }
});
