import { PROGRAMS } from "./programs/index.js";
import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { ANSWERS } from "./programs/ordeal.js";

test.each(Object.keys(PROGRAMS))("%s outlasts a partition and a crash", async (name) => {
  const body = await PROGRAMS[name]();
  const hashes = [];
  for (const seed of [1, 2, 3, 1]) {
    const { value, traceHash } = await simulate(body, { node: true, seed });
    expect(value.answers).toEqual(ANSWERS);
    expect(value.failures).toBeGreaterThanOrEqual(2);
    hashes.push(traceHash);
  }
  expect(hashes[3]).toBe(hashes[0]);
  expect(hashes[1]).not.toBe(hashes[0]);
});
