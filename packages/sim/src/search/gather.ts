import { hashText } from "../world/hash.js";
import type { Step } from "../world/run-queue.js";
import { type Manner, MANNERS, StrandStrategy } from "./priority.js";
import type { Recipe } from "./recipe.js";
import type { Strand } from "./strands.js";

const LABEL_CODES = 1024;

/** A small number that stands for a wait's label in a seed. */
export function codeOf(label: string): number {
  return (hashText(label) >>> 0) % LABEL_CODES;
}

/**
 * Holds every strand at the same kind of wait, such as its first lock or its third read, until
 * nothing else can run. Then all go on together.
 *
 * The hints are the code of the wait's label, how many such waits a strand gets past, and the index
 * of a manner.
 */
export class GatherStrategy extends StrandStrategy {
  private readonly code: number;
  private readonly passes: number;
  private readonly manner: Manner;
  private lastLabel = "";
  private isLastSought = false;

  constructor(seed: number, recipe: Recipe) {
    super(seed, recipe);
    const [code = 0, passes = 0, manner = 0] = recipe.hints;
    this.code = code;
    this.passes = passes;
    this.manner = MANNERS[manner % MANNERS.length]!;
  }

  protected rank(step: Step, strand: Strand): number {
    const { label } = step.job;
    if (label !== this.lastLabel) {
      this.lastLabel = label;
      this.isLastSought = codeOf(label) === this.code;
    }
    if (this.isLastSought) strand.tally++;
    return (strand.tally > this.passes ? 1 : 0) + this.amongEquals(this.manner, step, strand);
  }
}
