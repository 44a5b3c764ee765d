import { badArgument, badNumber, checkCount } from "../support/arguments.js";
import { type State, stateFromSeed, Xoshiro128 } from "./xoshiro.js";

const TWO_32 = 2 ** 32;
const TWO_53 = 2 ** 53;

/** Seeded random values, the same on every adapter and engine. Not for secrets. */
export class Rng {
  readonly #generator: Xoshiro128;

  /** @internal */
  constructor(state: State) {
    this.#generator = new Xoshiro128(state);
  }

  /** A number from 0 up to but not including 1, with 53 random bits. */
  float(): number {
    return this.#next53() / TWO_53;
  }

  /** A whole number from `min` up to but not including `maxExclusive`, each equally likely. */
  int(min: number, maxExclusive: number): number {
    const usage = "rng.int(0, 10)";
    if (!Number.isSafeInteger(min)) throw badNumber("a whole number", min, usage);
    const range = maxExclusive - min;
    if (!Number.isInteger(maxExclusive) || range < 1 || range > TWO_53 || maxExclusive > TWO_53) {
      throw badNumber(`a whole number above ${min}, by at most 2^53`, maxExclusive, usage);
    }
    // Draws past the last whole multiple of the range would favour its low end.
    const span = range <= TWO_32 ? TWO_32 : TWO_53;
    const limit = span - (span % range);
    for (;;) {
      const draw = span === TWO_32 ? this.#generator.next() : this.#next53();
      if (draw < limit) return min + (draw % range);
    }
  }

  /** True with the given probability. */
  bool(probability = 0.5): boolean {
    checkProbability(probability, "rng.bool(0.25)");
    return this.float() < probability;
  }

  /** One of `items`, which must not be empty. */
  pick<T>(items: readonly T[]): T {
    if (!(items?.length > 0)) {
      throw new RangeError("Expected at least one item. Call it as: rng.pick([a, b, c])");
    }
    return items[this.int(0, items.length)] as T;
  }

  /** Shuffles `items` in place, and returns it. */
  shuffle<T>(items: T[]): T[] {
    if (!Array.isArray(items)) throw badArgument("an array", items, "rng.shuffle([a, b, c])");
    for (let i = items.length - 1; i > 0; i--) {
      const j = this.int(0, i + 1);
      [items[i], items[j]] = [items[j] as T, items[i] as T];
    }
    return items;
  }

  /** Fills every byte of `target`, and returns it. */
  fill<T extends ArrayBufferView>(target: T): T {
    if (!ArrayBuffer.isView(target)) {
      throw badArgument("a typed array", target, "rng.fill(new Uint8Array(16))");
    }
    const bytes = new Uint8Array(target.buffer, target.byteOffset, target.byteLength);
    for (let i = 0, word = 0; i < bytes.length; i++, word >>>= 8) {
      if (i % 4 === 0) word = this.#generator.next();
      bytes[i] = word;
    }
    return target;
  }

  /** A version 4 UUID. */
  uuid(): string {
    const bytes = this.fill(new Uint8Array(16));
    bytes[6] = (bytes[6]! & 0x0f) | 0x40;
    bytes[8] = (bytes[8]! & 0x3f) | 0x80;
    const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  }

  /** A new generator seeded from this one. Drawing from either leaves the other unchanged. */
  fork(): Rng {
    // Outputs are nearly a function of the state, so they are mixed before they become one.
    const [a, b] = stateFromSeed(this.#next53(), 0);
    const [, , c, d] = stateFromSeed(this.#next53(), 0);
    return new Rng([a, b, c, d]);
  }

  #next53(): number {
    return (this.#generator.next() >>> 11) * TWO_32 + this.#generator.next();
  }
}

/** Throws unless `value` is a number from 0 to 1. */
export function checkProbability(value: unknown, usage: string): void {
  if (typeof value !== "number" || !(value >= 0 && value <= 1)) {
    throw badNumber("a probability from 0 to 1", value, usage);
  }
}

/** Throws unless `seed` is a whole number. */
export function checkSeed(seed: unknown): void {
  if (!Number.isSafeInteger(seed)) throw badNumber("a whole number as seed", seed, "{ seed: 42 }");
}

/**
 * Makes a generator. Each `stream` of a seed is independent; `rt.rng` is stream 0.
 *
 * @example
 * ```ts
 * import { createRng } from "anyrt";
 *
 * console.log(createRng(42).int(0, 100) === createRng(42).int(0, 100)); // prints true
 * ```
 */
export function createRng(seed: number, stream = 0): Rng {
  checkSeed(seed);
  checkCount(stream, 0, "createRng(42, 1)");
  return new Rng(stateFromSeed(seed, stream));
}
