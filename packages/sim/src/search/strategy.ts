import { type Body, createRng, type Rng } from "@anyrt/core";
import type { CappedDraws } from "../world/capped-draws.js";
import type { Step } from "../world/run-queue.js";
import type { SimTask } from "../world/sim-task.js";
import { STREAM } from "../world/streams.js";
import { Pacer } from "./pacer.js";
import type { Recipe } from "./recipe.js";

/** A decision other than which step runs: a tie in `select`, a fault, a late timer. */
export interface Choice {
  /** Tells this kind of decision from others, so that shrinking can keep some and drop the rest. */
  readonly label: string;
  /** How many options there are. Option 0 is the uneventful one. */
  readonly count: number;
  /** How likely the other options are together. Default: all options alike. */
  readonly probability?: number;
  /** Only for a delay, whose options grow in size: those that end at another deadline. */
  readonly ties?: () => number[];
  /** The same object for the two delays of one call, before it runs and before it returns. */
  readonly call?: object | undefined;
}

/** Makes the decisions of one run. */
export interface Strategy {
  /** Makes random values smaller than the seed has them. */
  readonly capped?: CappedDraws | undefined;
  /** Picks one of at least two `steps`. `preferred` is the default: it carries on with `previous`. */
  pick(steps: readonly Step[], preferred: Step, previous: SimTask | undefined): Step;
  draw(choice: Choice): number;
  spawned?(task: SimTask, body: Body<unknown> | undefined): void;
  added?(step: Step): void;
  removed?(step: Step): void;
}

const DEFAULT_PICKS = 32;

/** The hint that says how many picks a run is expected to have. */
export function picksHint(picks: number): number {
  return Math.ceil(Math.sqrt(picks));
}

/** How many picks a run is expected to have, by the hint in `recipe`. */
export function expectedPicks({ hints: [root] }: Recipe): number {
  return root ? Math.min(root ** 2, 2 ** 29) : DEFAULT_PICKS;
}

/** Picks uniformly. The other random strategies extend it, and draw the same way. */
export class RandomStrategy implements Strategy {
  /** What sizes the run's delays, once it has had one. */
  pacer: Pacer | undefined = undefined;
  protected readonly rng: Rng;
  private faultRng: Rng | undefined = undefined;

  constructor(
    private readonly seed: number,
    private readonly recipe: Recipe,
  ) {
    this.rng = createRng(seed, STREAM.schedule);
  }

  pick(steps: readonly Step[], _preferred: Step, _previous: SimTask | undefined): Step {
    return steps[this.rng.int(0, steps.length)]!;
  }

  draw(choice: Choice): number {
    const { count, probability } = choice;
    if (choice.ties) {
      this.pacer ??= new Pacer(this.rng, this.recipe);
      return this.pacer.draw(choice);
    }
    if (probability === undefined) return this.rng.int(0, count);
    this.faultRng ??= createRng(this.seed, STREAM.faults);
    return this.faultRng.bool(probability) ? this.faultRng.int(1, count) : 0;
  }
}
