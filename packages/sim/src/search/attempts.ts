// Shrinking tries one variation of a failing run after another. This makes those runs, and keeps the
// best so far.

import type { Settings } from "../options.js";
import { realNow } from "../platform/platform.js";
import type { Outcome, Problem } from "../run/outcome.js";
import { runOnce } from "../run/run.js";
import type { SimBody } from "../sim.js";
import type { Draw } from "../world/capped-draws.js";
import { type Edit, EditStrategy, type Variation } from "./playback.js";

/** What one stage of shrinking may spend. */
export interface Budget {
  readonly attempts: number;
  readonly steps: number;
  readonly milliseconds: number;
}

/** A run that was made, and the variation that gives it again. */
export interface Attempt<T = unknown> extends Variation {
  readonly outcome: Outcome<T>;
  readonly edits: readonly Edit[];
  readonly switches: number;
  readonly draws: readonly Draw[];
}

/** Whether two problems are one bug. Numbers in a message tend to vary with the schedule. */
export function isSameProblem(a: Problem | undefined, b: Problem | undefined): boolean {
  const gist = (problem: Problem): string => problem.summary.replace(/-?[\d.]+/g, "#");
  return a !== undefined && a.kind === b?.kind && gist(a) === gist(b);
}

/** The attempts to shrink one failure. */
export class Attempts<T = unknown> {
  /** The smallest run that has failed. */
  best: Attempt<T>;
  /** The latest run that passed, which differs little from one that fails. */
  lastPassing: Attempt<T> | undefined = undefined;
  private attemptsLeft = 0;
  private stepsLeft = 0;
  private deadline = 0;

  constructor(
    private readonly body: SimBody<T>,
    private readonly settings: Settings,
    outcome: Outcome<T>,
    resolution: number,
  ) {
    this.best = { outcome, edits: [], switches: Infinity, draws: [], caps: [], resolution };
  }

  get hasBudget(): boolean {
    return this.attemptsLeft > 0 && this.stepsLeft > 0 && realNow() < this.deadline;
  }

  /** Replaces what is left of the budget. */
  allow({ attempts, steps, milliseconds }: Budget): void {
    this.attemptsLeft = attempts;
    this.stepsLeft = steps;
    this.deadline = realNow() + milliseconds;
  }

  /** Runs the best run with `changes`. That becomes the best if it fails as before and `isBetter`. */
  async tryWith(
    changes: Partial<Variation>,
    isBetter: (attempt: Attempt, best: Attempt) => boolean = () => true,
  ): Promise<boolean> {
    const attempt = await this.run({ ...this.best, ...changes });
    if (!this.failsAsBefore(attempt) || !isBetter(attempt, this.best)) return false;
    this.best = attempt;
    return true;
  }

  failsAsBefore({ outcome }: Attempt): boolean {
    return isSameProblem(outcome.problem, this.best.outcome.problem);
  }

  async run(variation: Variation): Promise<Attempt<T>> {
    const { seed, steps, problem } = this.best.outcome;
    const strategy = new EditStrategy(variation);
    // A candidate that runs far longer is no improvement.
    const maxSteps = Math.min(this.settings.maxSteps, 2 * steps + 10_000);
    const settings =
      problem?.kind === "step-limit" ? this.settings : { ...this.settings, maxSteps };
    const outcome = await runOnce(this.body, settings, { seed, strategy });
    this.attemptsLeft--;
    this.stepsLeft -= outcome.steps;

    const { applied: edits, switches, capped } = strategy;
    const { caps, resolution } = variation;
    const attempt = { outcome, edits, switches, draws: capped.log, caps, resolution };
    if (outcome.problem === undefined) this.lastPassing = attempt;
    return attempt;
  }
}
