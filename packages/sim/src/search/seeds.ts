// A seed names a run completely. Its low 32 bits are random. The bits above hold a strategy of the
// mix and what the search had learnt for it. So the seed of a failure that `explore` found after
// many runs gives that same run when it is used alone.

import type { StrategyName } from "../options.js";
import { PctStrategy, PosStrategy } from "./priority.js";
import { RandomStrategy, type Strategy } from "./strategy.js";
import { VictimStrategy } from "./victim.js";
import { type Window, WindowStrategy } from "./window.js";

const LOW = 2 ** 32;
const MIX = ["random", "pct", "victim", "pos", "window", "pair"] as const;
/** The second window of a pair has to fit in the lowest bits. */
const SECOND_LIMITS = { kinds: 16, steps: 256 };
const SECOND_WINDOWS = SECOND_LIMITS.kinds * SECOND_LIMITS.steps;
const LENGTH_CODES = 224;
const DEFAULT_LENGTH = 32;

/** The strategies that the mix is made of. */
export type RandomStrategyName = (typeof MIX)[number];

/** How many kinds of task, and how many steps into each, the windows reach. */
export const WINDOW_LIMITS = { kinds: 64, steps: 4096 };

/** Lengths are stored like tiny floats, with 3 bits after the leading one. */
function decodeLength(code: number): number {
  return code < 8 ? code : (8 + (code & 7)) << ((code >> 3) - 1);
}

/** The hint that says how many picks a run is expected to have. */
export function lengthHint(length: number): number {
  let code = 0;
  while (code < LENGTH_CODES - 1 && decodeLength(code) < length) code++;
  return code;
}

/** The hint that says which window to try. */
export function windowHint({ kind, steps }: Window): number {
  return kind + WINDOW_LIMITS.kinds * steps;
}

/** The seed of run number `index` of a search that began with `base`. */
export function seedOfRun(
  base: number,
  index: number,
  name: RandomStrategyName,
  hint: number,
): number {
  // An odd multiplier visits every 32-bit value once, so no two runs share a seed.
  const low = ((base >>> 0) + Math.imul(index, 0x9e3779b9)) >>> 0;
  return low + LOW * (MIX.indexOf(name) + MIX.length * hint);
}

/** Whether a seed has room for `window` as the second of a pair. */
export function canBeSecond({ kind, steps }: Window): boolean {
  return kind < SECOND_LIMITS.kinds && steps < SECOND_LIMITS.steps;
}

/** `seed` with the second window of a pair in it. */
export function withSecondWindow(seed: number, { kind, steps }: Window): number {
  return seed - (seed % SECOND_WINDOWS) + kind + SECOND_LIMITS.kinds * steps;
}

function toWindow(code: number, { kinds }: { kinds: number }): Window {
  return { kind: code % kinds, steps: Math.floor(code / kinds) };
}

/** The strategy for one run of a random search. */
export function strategyFor(name: Exclude<StrategyName, "exhaustive">, seed: number): Strategy {
  const high = Math.floor(Math.abs(seed) / LOW);
  const hint = Math.floor(high / MIX.length);
  const length = decodeLength(hint % LENGTH_CODES) || DEFAULT_LENGTH;
  const first = toWindow(hint, WINDOW_LIMITS);
  const strategies = {
    random: () => new RandomStrategy(seed),
    pos: () => new PosStrategy(seed),
    pct: () => new PctStrategy(seed, length),
    victim: () => new VictimStrategy(seed, length),
    window: () => new WindowStrategy(seed, [first]),
    pair: () =>
      new WindowStrategy(seed, [first, toWindow(Math.abs(seed) % SECOND_WINDOWS, SECOND_LIMITS)]),
  };
  return strategies[name === "mix" ? MIX[high % MIX.length]! : name]();
}
