import type { Driver } from "../driver.js";
import { createRng, Rng } from "./rng.js";

/** A runtime's generators. They are made on first use: workerd has no entropy at start-up. */
export class Randomness {
  private userRng: Rng | undefined;
  private tieRng: Rng | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly seed: number | undefined,
  ) {}

  /** The generator behind `rt.rng`. */
  get user(): Rng {
    this.userRng ??= this.create(0);
    return this.userRng;
  }

  /** Breaks a tie, from a stream of its own so that timing never shifts the user's values. */
  tie(count: number): number {
    const chosen = this.driver.choose?.(count);
    if (chosen !== undefined) return chosen;
    this.tieRng ??= this.create(1);
    return this.tieRng.int(0, count);
  }

  private create(stream: number): Rng {
    if (this.seed !== undefined) return createRng(this.seed, stream);
    const { driver } = this;
    return new Rng([driver.entropy(), driver.entropy(), driver.entropy(), driver.entropy()]);
  }
}
