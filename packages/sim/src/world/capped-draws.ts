// Applies caps to the generators of one run. Only a run that is being shrunk, or that repeats a shrunk
// one, has any, so other runs draw from core's generators untouched.
//
// The real value is always drawn first, which keeps each stream in step. A loop that rejects a capped
// value goes on to draws that have no cap. Bytes and UUIDs are never capped, and numbers that could
// serve as ids stay different from each other.

import type { Rng } from "@anyrt/core";
import type { Cap, DrawCaps } from "./draw-caps.js";
import { hashText } from "./hash.js";

/** A whole number out of so many could be an id. */
const ID_RANGE = 10_000;
const LARGEST_ALPHABET = 128;
/** Shrinking could not get through more draws than this. */
const MAX_LOGGED = 100_000;

/** "program" values go to the code under test. "model" values are the simulator's own, such as latencies. */
export type DrawUse = "program" | "model";

/** A draw that a run made. */
export interface Draw {
  readonly stream: number;
  readonly index: number;
  /** How much smaller a cap could make it. One that is only kept apart from others has size 0. */
  readonly size: number;
  /** The number of the step that made it. */
  readonly step: number;
  /** Whether it could pick one character of an id: a program's fraction, or its choice among few. */
  readonly mayBeCharacter: boolean;
}

/** One kind of draw from one stream. */
interface Source extends Pick<Draw, "stream" | "mayBeCharacter"> {
  readonly unique?: UniqueSizes;
  readonly caps: readonly Cap[];
}

/** Hands out numbers that no earlier draw has had. */
class UniqueSizes {
  private readonly taken = new Set<number>();
  private lowestFree = 0;

  /** The first free size from `cap` up, or `natural` if that is no larger. */
  take(cap: number, natural: number): number {
    let size = Math.max(cap, this.lowestFree);
    while (size < natural && this.taken.has(size)) size++;
    size = Math.min(size, natural);
    this.taken.add(size);
    while (this.taken.has(this.lowestFree)) this.lowestFree++;
    return size;
  }
}

/** The capped draws of one run. */
export class CappedDraws {
  /** The draws so far. */
  readonly log: Draw[] = [];
  private step = 0;
  private readonly counts = new Map<number, number>();
  private readonly fractions = new UniqueSizes();
  private readonly wholes = new UniqueSizes();

  constructor(readonly caps: DrawCaps) {}

  beginStep(): void {
    this.step++;
  }

  /** Makes `rng` and its forks follow the caps of the stream `name`. */
  attach(rng: Rng, name: string, use: DrawUse): void {
    const stream = hashText(name) >>> 0;
    const caps = this.caps.caps.filter((cap) => cap.stream === stream);
    const { resolution } = this.caps;
    const real = Object.getPrototypeOf(rng) as Rng;
    const plain: Source = { stream, caps, mayBeCharacter: false };
    const character: Source = { ...plain, mayBeCharacter: true };
    const fraction: Source = { ...character, unique: this.fractions };
    const id: Source = { ...plain, unique: this.wholes };
    function sourceOf(range: number): Source {
      if (use === "model" || isShuffling) return plain;
      if (range >= ID_RANGE) return id;
      return range <= LARGEST_ALPHABET ? character : plain;
    }
    let isShuffling = false;
    let isTossing = false;

    const methods: Pick<Rng, "float" | "int" | "bool" | "shuffle" | "fork"> = {
      float: () => {
        const value = real.float.call(rng);
        if (isTossing) return value;
        if (use === "model") {
          return Math.min(value, this.limit(plain, Math.ceil(value * resolution)) / resolution);
        }
        const natural = Math.floor(value * resolution);
        const size = this.limit(fraction, natural);
        // The middle of a step is never 0, which has no digits for an id, and it rounds down exactly.
        return size === natural ? value : (size + 0.5) / resolution;
      },
      int: (min, maxExclusive) => {
        const value = real.int.call(rng, min, maxExclusive);
        const max = maxExclusive - 1;
        // A shuffle that always draws the most leaves every item in its place.
        const simplest = isShuffling ? max : Math.min(Math.max(0, min), max);
        const size = this.limit(sourceOf(maxExclusive - min), Math.abs(value - simplest));
        return value < simplest ? simplest - size : simplest + size;
      },
      bool: (probability) => {
        isTossing = true;
        try {
          const value = real.bool.call(rng, probability);
          return this.limit(plain, Number(value)) === 1 || probability === 1;
        } finally {
          isTossing = false;
        }
      },
      shuffle: <T>(items: T[]) => {
        isShuffling = true;
        try {
          return real.shuffle.call(rng, items) as T[];
        } finally {
          isShuffling = false;
        }
      },
      fork: () => {
        const fork = real.fork.call(rng);
        this.attach(fork, `${name} forks`, use);
        return fork;
      },
    };
    Object.assign(rng, methods);
  }

  private limit({ stream, caps, unique, mayBeCharacter }: Source, natural: number): number {
    const index = this.counts.get(stream) ?? 0;
    this.counts.set(stream, index + 1);
    const cap = caps.find(({ first, count }) => index >= first && index < first + count);
    const most = cap?.size ?? natural;
    const size = unique ? unique.take(most, natural) : Math.min(most, natural);
    if (this.log.length < MAX_LOGGED) {
      this.log.push({
        stream,
        index,
        size: Math.min(most, natural),
        step: this.step,
        mayBeCharacter,
      });
    }
    return size;
  }
}
