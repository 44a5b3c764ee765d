import type { Step } from "../world/run-queue.js";
import { type Manner, StrandStrategy } from "./priority.js";
import type { Recipe } from "./recipe.js";
import { isNamed, type Strand } from "./strands.js";

const BYSTANDER_MANNERS: readonly Manner[] = ["serial", "serial", "random", "random", "in turn"];
/** Some bugs need the others to have made progress before the first strand stalls. */
const UNHURRIED_CHANCE = 0.15;
/** Two strands that race on from their windows also meet at the points just after those. */
const RACE_CHANCE = 0.5;
/** After its rival, a strand may go on for this many steps and then wait for all the others. */
const SECOND_STALLS = [1, 1, 2, 3, Infinity, Infinity];
const LATE = 2;

/** A strand to be stalled. The ranks of all others are from 0 to 1. */
interface Target {
  readonly name: number | undefined;
  /** After how many steps it stalls. */
  readonly steps: number;
  /** Undefined if it gets there at the pace of the others. */
  readonly rankBefore: number | undefined;
  readonly rankAfter: number;
  strand: Strand | undefined;
}

/**
 * Rushes a strand to a window and leaves it there. A rival then runs to its end, or to a window of
 * its own, where it stays while the first goes on, or from which the two race.
 *
 * The hints are the name of the first strand, its steps until the window, the name of the rival,
 * and the rival's steps if it stalls too.
 */
export class StallStrategy extends StrandStrategy {
  private readonly manner: Manner;
  private readonly isRace: boolean;
  private readonly secondStall: number;
  private readonly first: Target;
  private readonly rival: Target;

  constructor(seed: number, recipe: Recipe) {
    super(seed, recipe);
    const { rng } = this;
    const [name, steps = 0, rivalName, rivalSteps = Infinity] = recipe.hints;
    const isHurried = !rng.bool(UNHURRIED_CHANCE);
    const resumesEarly = isHurried && rng.bool();
    this.secondStall = rivalSteps === Infinity ? steps + rng.pick(SECOND_STALLS) : Infinity;
    this.manner = rng.pick(BYSTANDER_MANNERS);
    this.isRace = rivalSteps < Infinity && isHurried && rng.bool(RACE_CHANCE);
    this.first = {
      name,
      steps,
      rankBefore: isHurried ? -3 : undefined,
      rankAfter: resumesEarly ? -1 : LATE,
      strand: undefined,
    };
    this.rival = {
      name: rivalName,
      steps: rivalSteps,
      rankBefore: isHurried ? -2 : 1,
      rankAfter: LATE + 1,
      strand: undefined,
    };
  }

  protected rank(step: Step, strand: Strand): number {
    const { first, rival } = this;
    if (strand.steps === 0 && !claim(first, strand)) claim(rival, strand);
    const target = strand === first.strand ? first : rival;
    if (strand !== target.strand) return this.amongEquals(this.manner, step, strand);
    if (target === first && strand.steps >= this.secondStall) return LATE;
    if (strand.steps >= target.steps) return this.isRace ? this.rng.float() - 1 : target.rankAfter;
    return target.rankBefore ?? this.amongEquals(this.manner, step, strand);
  }
}

function claim(target: Target, strand: Strand): boolean {
  if (target.strand || target.name === undefined || !isNamed(strand, target.name)) return false;
  target.strand = strand;
  return true;
}
