// A seed names a run completely. Its low 32 bits are random; the bits above say which strategy of
// the mix to use and how long runs have turned out to be. So the seed of a failure that `explore`
// found after much learning gives that same run when it is used alone.

import type { StrategyName } from "../options.js";
import { PctStrategy, PosStrategy } from "./priority.js";
import { RandomStrategy, type Strategy } from "./strategy.js";
import { VictimStrategy } from "./victim.js";

const LOW = 2 ** 32;
const MIX = ["random", "pct", "victim", "pos"] as const;
/** The order in which a search takes from `MIX`. Its length is prime, so shards get all of it. */
const ROTATION = [0, 2, 1, 3, 1, 2, 1, 0, 2, 1, 3, 2, 1];
const DEFAULT_LENGTH = 32;
const LENGTH_CODES = 224;

/** Lengths are stored like tiny floats, with 3 bits after the leading one. */
function decodeLength(code: number): number {
  return code < 8 ? code : (8 + (code & 7)) << ((code >> 3) - 1);
}

function encodeLength(length: number): number {
  let code = 1;
  while (code < LENGTH_CODES - 1 && decodeLength(code) < length) code++;
  return code;
}

/** The seed of run number `index` (from 0) of a search, whose runs have about `length` picks. */
export function seedOfRun(base: number, index: number, length: number | undefined): number {
  if (index === 0) return base;
  // An odd multiplier visits every 32-bit value once, so no two runs share a seed.
  const low = ((base >>> 0) + Math.imul(index, 0x9e3779b9)) >>> 0;
  const lengthCode = length === undefined ? 0 : encodeLength(length);
  return low + LOW * (ROTATION[index % ROTATION.length]! + MIX.length * lengthCode);
}

/** The strategy for one run of a random search. */
export function strategyFor(name: Exclude<StrategyName, "exhaustive">, seed: number): Strategy {
  const high = Math.floor(Math.abs(seed) / LOW);
  const length = decodeLength(Math.floor(high / MIX.length) % LENGTH_CODES) || DEFAULT_LENGTH;
  const strategies = {
    random: () => new RandomStrategy(seed),
    pos: () => new PosStrategy(seed),
    pct: () => new PctStrategy(seed, length),
    victim: () => new VictimStrategy(seed, length),
  };
  return strategies[name === "mix" ? MIX[high % MIX.length]! : name]();
}
