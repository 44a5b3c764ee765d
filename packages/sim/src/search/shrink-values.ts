// Makes the delays and the random values of a failing run small. It caps as many draws as it can at
// their simplest value, in ever smaller groups, and then finds how small each of the others can be.

import type { Draw } from "../world/capped-draws.js";
import { type Cap, withCap } from "../world/draw-caps.js";
import type { Attempt, Attempts } from "./attempts.js";
import { findBursts, inOrder, withoutLikelyIds } from "./bursts.js";
import { findLeast } from "./least.js";
import { isDraw } from "./playback.js";
import { shrinkEdits } from "./shrink-edits.js";

/** Every cap lengthens the replay string, which someone has to paste. */
const MAX_CAPS = 48;
/** How many random schedules are tried on a run that a smaller value has made shorter. */
const FRESH_SCHEDULES = 16;

const keyOf = ({ stream, index }: Draw): string => `${stream} ${index}`;

/** A smaller value is not worth a longer story. More draws mean that a loop has rejected the value. */
function isNoLonger(attempt: Attempt, best: Attempt): boolean {
  return (
    attempt.outcome.steps <= best.outcome.steps &&
    attempt.outcome.faultCount <= best.outcome.faultCount &&
    attempt.switches <= best.switches &&
    attempt.draws.length <= best.draws.length
  );
}

/** Makes each delay, and each timer's lateness, the least with which the run still fails. */
async function lowerDelays(attempts: Attempts): Promise<void> {
  for (const { place, option: failing } of attempts.best.edits.filter(isDraw)) {
    await findLeast(failing, async (option) => {
      const { edits } = attempts.best;
      if (!attempts.hasBudget || !edits.some((edit) => edit.place === place)) return false;
      const lowered = edits.map((edit) => (edit.place === place ? { ...edit, option } : edit));
      return attempts.tryWith({ edits: lowered }, isNoLonger);
    });
  }
}

/** With fewer tasks or rounds, the same race needs other switches than those that are known. */
async function tryFreshSchedules(attempts: Attempts, caps: readonly Cap[]): Promise<boolean> {
  const before = attempts.best;
  for (let pickSeed = 0; pickSeed < FRESH_SCHEDULES && attempts.hasBudget; pickSeed++) {
    if (!(await attempts.tryWith({ caps, pickSeed }))) continue;
    await shrinkEdits(attempts);
    if (isNoLonger(attempts.best, before)) return true;
    attempts.best = before;
  }
  return false;
}

async function tryCap(attempts: Attempts, draws: readonly Draw[], size: number): Promise<boolean> {
  if (!attempts.hasBudget) return false;
  const { best, lastPassing } = attempts;
  const caps = withCap(best.caps, draws, size);
  if (caps.length > MAX_CAPS) return false;
  if (await attempts.tryWith({ caps }, isNoLonger)) return true;
  const passed = attempts.lastPassing === lastPassing ? undefined : attempts.lastPassing;
  const isShorter = passed !== undefined && passed.outcome.steps < best.outcome.steps;
  return isShorter && passed.outcome.picks > 0 && tryFreshSchedules(attempts, caps);
}

async function lowerDraws(attempts: Attempts, draws: readonly Draw[]): Promise<void> {
  let measured: Attempt | undefined;
  let sizes = new Map<string, number>();
  /** The size that `draw` has in the best run by now. */
  function sizeOf(draw: Draw): number {
    if (measured !== attempts.best) {
      measured = attempts.best;
      sizes = new Map(measured.draws.map((each) => [keyOf(each), each.size]));
    }
    return sizes.get(keyOf(draw)) ?? 0;
  }

  const needed: Draw[] = [];
  const groups = [draws.toSorted(inOrder)];
  for (const group of groups) {
    if (!attempts.hasBudget) return;
    if (group.every((draw) => sizeOf(draw) === 0) || (await tryCap(attempts, group, 0))) continue;
    const half = group.length >> 1;
    if (half === 0) needed.push(...group);
    else groups.push(group.slice(0, half), group.slice(half));
  }
  for (const draw of needed) {
    await findLeast(sizeOf(draw), (size) => tryCap(attempts, [draw], size));
  }
}

/** Lowers the draws that came in bursts, unless doing that is enough to make a passing run fail. */
async function lowerBursts(attempts: Attempts): Promise<void> {
  const draws = withoutLikelyIds(findBursts(attempts.best.draws)).flat();
  if (draws.length === 0 || !attempts.hasBudget) return;
  const { lastPassing } = attempts;
  if (lastPassing) {
    const control = { ...lastPassing, caps: withCap(lastPassing.caps, draws, 0) };
    if (attempts.failsAsBefore(await attempts.run(control))) return;
  }
  await lowerDraws(attempts, draws);
}

/** Steps so fine that a run's fractions can each have their own, and all stay under 0.01. */
export function resolutionFor(draws: readonly Draw[]): number {
  const count = draws.filter(({ mayBeCharacter }) => mayBeCharacter).length;
  return 100 * 10 ** Math.ceil(Math.log10(Math.max(10, count)));
}

/** Leaves the best run with delays and random values that are as small as can be found. */
export async function shrinkValues(attempts: Attempts): Promise<void> {
  const resolution = resolutionFor(attempts.best.draws);
  if (resolution !== attempts.best.resolution) await attempts.tryWith({ resolution });
  // One value often bounds another, or makes a switch needless, so this goes round until it settles.
  while (attempts.hasBudget) {
    const before = attempts.best;
    await lowerDelays(attempts);
    const inBursts = new Set(findBursts(attempts.best.draws).flat());
    const single = attempts.best.draws.filter((draw) => !inBursts.has(draw));
    await lowerDraws(attempts, single);
    await lowerBursts(attempts);
    if (attempts.best === before) return;
    await shrinkEdits(attempts);
  }
}
