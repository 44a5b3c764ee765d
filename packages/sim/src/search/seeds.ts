// A seed names a run completely. Its high bits hold the run's recipe, and the bits that are left are
// random. So the seed of a failure that `explore` found after many runs gives that same run when it
// is used alone. A seed of up to 47 bits, as people choose them, means "pick uniformly".

import { type Order, ORDERS, PACES, type Recipe, singlesOutCall } from "./recipe.js";

const SEED_BITS = 53;
const LEAST_RANDOM_BITS = 8;
const NAME_BITS = 3;
/** A number is stored as its width, and then its bits after the leading one. */
const WIDTH_BITS = 4;
const HINT_COUNTS: Record<Order, number> = {
  random: 0,
  pos: 0,
  pct: 1,
  victim: 1,
  window: 3,
  pair: 4,
  gather: 3,
};

/** The greatest hint that a seed can hold. */
export const MAX_HINT = 2 ** (2 ** WIDTH_BITS) - 2;

/** The seed of run `index` of a search that began with `base`, unless `recipe` is too long. */
export function seedOf(recipe: Recipe, base: number, index: number): number | undefined {
  const { order, hints, pace, oddCall } = recipe;
  let high = ORDERS.indexOf(order) * 2 ** NAME_BITS + PACES.indexOf(pace);
  let freeBits = SEED_BITS - 2 * NAME_BITS;
  for (const hint of singlesOutCall(pace) ? [oddCall, ...hints] : hints) {
    const width = 31 - Math.clz32(hint + 1);
    freeBits -= WIDTH_BITS + width;
    if (hint > MAX_HINT || freeBits < LEAST_RANDOM_BITS) return undefined;
    high = (high * 2 ** WIDTH_BITS + width - 1) * 2 ** width + hint + 1;
  }
  // An odd multiplier visits every value of the low bits once before it repeats one.
  const low = ((base >>> 0) + Math.imul(index, 0x9e3779b9)) >>> 0;
  return high * 2 ** freeBits + (low % 2 ** freeBits);
}

/** The recipe in `seed`. Every whole number has one. */
export function recipeOf(seed: number): Recipe {
  let unread = SEED_BITS;
  const readBits = (count: number): number => {
    unread -= count;
    return Math.floor(Math.abs(seed) / 2 ** unread) % 2 ** count;
  };
  const readHint = (): number => {
    const width = readBits(WIDTH_BITS);
    return 2 ** width + readBits(width) - 1;
  };
  const order = ORDERS[readBits(NAME_BITS)] ?? "random";
  const pace = PACES[readBits(NAME_BITS)]!;
  const oddCall = singlesOutCall(pace) ? readHint() : 0;
  const hints: number[] = [];
  while (hints.length < HINT_COUNTS[order]) hints.push(readHint());
  return { order, hints, pace, oddCall };
}
