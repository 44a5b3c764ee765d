import type { Checks } from "../adapter.js";
import { equal, ok } from "../assert.js";

/** The seed that these cases run with. */
export const SEED = 42;

/** What the first case draws, as worked out by a separate implementation of the generator. */
const PINNED = [
  1776835114,
  0.9697871227188094,
  [5, 3, 4, 2, 1],
  "d75cc985-4a50-45d4-8101-8daee14d7abc",
  630872425650373,
];

/** Seeded randomness. */
export const rng: Checks = {
  "a seed gives the same values everywhere": async ({ rng: random }) => {
    const drawn = [
      random.int(0, 2 ** 32),
      random.float(),
      random.shuffle([1, 2, 3, 4, 5]),
      random.uuid(),
      random.fork().int(0, 1e15),
    ];
    equal(drawn, PINNED);
  },

  "ties in select do not shift the values": async (rt) => {
    const done = rt.spawn(() => {});
    await done;
    await rt.select({ a: done, b: done });
    ok(rt.rng.int(0, 2 ** 32) === PINNED[0], "the first value is still to come");
  },
};
