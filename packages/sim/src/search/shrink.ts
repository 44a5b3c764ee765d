// Delta debugging (Zeller and Hildebrandt) over a failing run's departures from the default
// schedule, which carries on with one task for as long as it can and has no faults.

import type { Settings } from "../options.js";
import { realNow } from "../platform/platform.js";
import type { Outcome, Problem } from "../run/outcome.js";
import { runOnce } from "../run/run.js";
import type { SimBody } from "../sim.js";
import { type Edit, EditStrategy } from "./playback.js";

const MAX_ATTEMPTS = 3000;
const MAX_TOTAL_STEPS = 3_000_000;
const MAX_MILLISECONDS = 20_000;

/** Whether two problems are one bug. Numbers in a message tend to vary with the schedule. */
export function isSameProblem(a: Problem | undefined, b: Problem | undefined): boolean {
  const gist = (problem: Problem): string => problem.summary.replace(/-?[\d.]+/g, "#");
  return a !== undefined && a.kind === b?.kind && gist(a) === gist(b);
}

class Shrinker<T> {
  private edits: readonly Edit[] = [];
  private switches = Infinity;
  private attempts = 0;
  private steps = 0;
  private readonly deadline = realNow() + MAX_MILLISECONDS;

  constructor(
    private readonly body: SimBody<T>,
    private readonly settings: Settings,
    public best: Outcome<T>,
  ) {}

  async shrink(): Promise<void> {
    if (this.best.tape.length === 0 || (await this.attempt([]))) return;
    if (!(await this.attempt(this.best.tape))) return;
    const isFault = (edit: Edit): boolean => edit.task === undefined;
    // Faults often do their harm under any schedule.
    if (this.edits.some(isFault)) await this.attempt(this.edits.filter(isFault));
    for (let before = Infinity; this.edits.length < before && this.hasBudget;) {
      before = this.edits.length;
      await this.reduce(isFault);
      await this.reduce((edit) => !isFault(edit));
      await this.skipStretches();
    }
  }

  /** Moves each switch back to where the task that it leaves began, so that two become one. */
  private async skipStretches(): Promise<void> {
    for (let index = this.edits.length - 1; index >= 0 && this.hasBudget; index--) {
      const edit = this.edits[index];
      const place = edit?.stretchStart;
      if (edit === undefined || place === undefined) continue;
      const others = this.edits.filter((other) => other !== edit && other.place !== place);
      await this.attempt([...others, { ...edit, place }], this.switches);
    }
  }

  private get hasBudget(): boolean {
    return (
      this.attempts < MAX_ATTEMPTS && this.steps < MAX_TOTAL_STEPS && realNow() < this.deadline
    );
  }

  /** Drops as many as it can of the edits that `isTarget` picks out, in ever smaller pieces. */
  private async reduce(isTarget: (edit: Edit) => boolean): Promise<void> {
    let targets = this.edits.filter(isTarget);
    const keepOnly = async (kept: readonly Edit[]): Promise<boolean> => {
      const keptSet = new Set(kept);
      const edits = this.edits.filter((edit) => keptSet.has(edit) || !isTarget(edit));
      if (kept.length === targets.length || !this.hasBudget) return false;
      if (!(await this.attempt(edits))) return false;
      targets = this.edits.filter(isTarget);
      return true;
    };
    for (let size = targets.length; size > 0 && this.hasBudget;) {
      for (let end = targets.length; end > 0 && this.hasBudget;) {
        const start = Math.max(0, end - size);
        if (await keepOnly(targets.slice(start, end))) break;
        await keepOnly(targets.toSpliced(start, end - start));
        end = Math.min(start, targets.length);
      }
      size = size === 1 ? 0 : Math.ceil(Math.min(size, targets.length) / 2);
    }
  }

  /** Runs `record`, and makes it the best if the same failure shows in under `switchLimit` switches. */
  private async attempt(
    record: Uint8Array | readonly Edit[],
    switchLimit = Infinity,
  ): Promise<boolean> {
    const { seed, steps, problem } = this.best;
    const strategy = new EditStrategy(record);
    // A candidate that runs far longer is no improvement.
    const maxSteps = Math.min(this.settings.maxSteps, 2 * steps + 10_000);
    const settings =
      problem?.kind === "step-limit" ? this.settings : { ...this.settings, maxSteps };
    const outcome = await runOnce(this.body, settings, { seed, strategy });
    this.attempts++;
    this.steps += outcome.steps;
    if (!isSameProblem(outcome.problem, problem) || strategy.switches >= switchLimit) return false;
    this.switches = strategy.switches;
    this.best = outcome;
    this.edits = strategy.applied;
    return true;
  }
}

/** A run that fails like `failed` with as few switches and faults as can be found in the budget. */
export async function shrink<T>(
  body: SimBody<T>,
  settings: Settings,
  failed: Outcome<T>,
): Promise<Outcome<T>> {
  const shrinker = new Shrinker(body, settings, failed);
  await shrinker.shrink();
  return shrinker.best;
}
