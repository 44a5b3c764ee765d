// Shrinking has two stages. The first drops switches, faults and delays. The second makes the delays
// that are left, and the run's random values, as small as they can be.

import type { Settings } from "../options.js";
import type { Outcome } from "../run/outcome.js";
import type { SimBody } from "../sim.js";
import { Attempts, type Budget } from "./attempts.js";
import { isDraw } from "./playback.js";
import { shrinkEdits } from "./shrink-edits.js";
import { resolutionFor, shrinkValues } from "./shrink-values.js";

export { isSameProblem } from "./attempts.js";

const EDIT_BUDGET: Budget = { attempts: 3000, steps: 3_000_000, milliseconds: 20_000 };
const VALUE_BUDGET: Budget = { attempts: 2000, steps: 300_000, milliseconds: 10_000 };

/** A run that fails like `failed`, with as few switches and faults and as small values as can be found. */
export async function shrink<T>(
  body: SimBody<T>,
  settings: Settings,
  failed: Outcome<T>,
): Promise<Outcome<T>> {
  const attempts = new Attempts(body, settings, failed, resolutionFor([]));
  attempts.allow(EDIT_BUDGET);
  const { tape } = failed;
  const isRepeated =
    (await attempts.tryWith({ edits: [] })) ||
    (tape.length > 0 && (await attempts.tryWith({ tape })));
  if (!isRepeated) return failed;

  // Faults often do their harm under any schedule.
  const draws = attempts.best.edits.filter(isDraw);
  if (draws.length > 0) await attempts.tryWith({ edits: draws });
  await shrinkEdits(attempts);

  attempts.allow(VALUE_BUDGET);
  await shrinkValues(attempts);
  return attempts.best.outcome;
}
