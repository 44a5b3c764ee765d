// Delta debugging (Zeller and Hildebrandt) over a failing run's departures from the default
// schedule, which carries on with one task for as long as it can and has no faults or delays.

import type { Attempts } from "./attempts.js";
import { type Edit, isDraw } from "./playback.js";

/** Drops as many as it can of the edits that `isTarget` picks out, in ever smaller pieces. */
async function reduce(attempts: Attempts, isTarget: (edit: Edit) => boolean): Promise<void> {
  let targets = attempts.best.edits.filter(isTarget);
  const keepOnly = async (kept: readonly Edit[]): Promise<boolean> => {
    const keptSet = new Set(kept);
    const edits = attempts.best.edits.filter((edit) => keptSet.has(edit) || !isTarget(edit));
    if (kept.length === targets.length || !attempts.hasBudget) return false;
    if (!(await attempts.tryWith({ edits }))) return false;
    targets = attempts.best.edits.filter(isTarget);
    return true;
  };
  for (let size = targets.length; size > 0 && attempts.hasBudget;) {
    for (let end = targets.length; end > 0 && attempts.hasBudget;) {
      const start = Math.max(0, end - size);
      if (await keepOnly(targets.slice(start, end))) break;
      await keepOnly(targets.toSpliced(start, end - start));
      end = Math.min(start, targets.length);
    }
    size = size === 1 ? 0 : Math.ceil(Math.min(size, targets.length) / 2);
  }
}

/** Moves each switch back to where the task that it leaves began, so that two become one. */
async function skipStretches(attempts: Attempts): Promise<void> {
  for (let index = attempts.best.edits.length - 1; index >= 0 && attempts.hasBudget; index--) {
    const edit = attempts.best.edits[index];
    const place = edit?.stretchStart;
    if (edit === undefined || place === undefined) continue;
    const others = attempts.best.edits.filter((other) => other !== edit && other.place !== place);
    const edits = [...others, { ...edit, place }];
    await attempts.tryWith({ edits }, (attempt, best) => attempt.switches < best.switches);
  }
}

/** Leaves the best run with as few switches, faults and delays as can be found. */
export async function shrinkEdits(attempts: Attempts): Promise<void> {
  for (let before = Infinity; attempts.best.edits.length < before && attempts.hasBudget;) {
    before = attempts.best.edits.length;
    await reduce(attempts, isDraw);
    await reduce(attempts, (edit) => !isDraw(edit));
    await skipStretches(attempts);
  }
}
