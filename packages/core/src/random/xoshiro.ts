// xoshiro128** 1.1 by David Blackman and Sebastiano Vigna, seeded through Vigna's SplitMix64 as they
// recommend. It needs only 32-bit arithmetic, so every engine gives the same values quickly.

/** 128 bits of generator state. */
export type State = readonly [number, number, number, number];

function rotateLeft(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/** The generator. */
export class Xoshiro128 {
  private readonly state: Int32Array;

  constructor(state: State) {
    this.state = Int32Array.from(state);
    // From all zeros it would give zeros for ever.
    if (this.state.every((word) => word === 0)) this.state[0] = 1;
  }

  /** The next whole number below 2^32. */
  next(): number {
    const { state } = this;
    const a = state[0]!;
    const b = state[1]!;
    const c = state[2]! ^ a;
    const d = state[3]! ^ b;
    state[0] = a ^ d;
    state[1] = b ^ c;
    state[2] = c ^ (b << 9);
    state[3] = rotateLeft(d, 11);
    return Math.imul(rotateLeft(Math.imul(b, 5), 7), 9) >>> 0;
  }
}

/** Output number `index` (from 0) of SplitMix64 started at `seed`. */
export function splitMix64(seed: bigint, index: number): bigint {
  let z = BigInt.asUintN(64, seed + BigInt(index + 1) * 0x9e3779b97f4a7c15n);
  z = BigInt.asUintN(64, (z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
  z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
  return z ^ (z >> 31n);
}

/** The state for one of a seed's independent streams. */
export function stateFromSeed(seed: number, stream: number): State {
  const low = splitMix64(BigInt(seed), 2 * stream);
  const high = splitMix64(BigInt(seed), 2 * stream + 1);
  const word = (bits: bigint): number => Number(BigInt.asUintN(32, bits));
  return [word(low), word(low >> 32n), word(high), word(high >> 32n)];
}
