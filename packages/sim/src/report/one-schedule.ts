import type { ExploreResult } from "../explore.js";
import type { Settings } from "../options.js";
import { counted } from "../text/text.js";

/** What to tell the user of a search that passed with nothing to reorder. Undefined for any other. */
export function oneScheduleWarning(
  { runs, schedules, exhausted }: ExploreResult,
  { globals }: Pick<Settings, "globals">,
): string | undefined {
  if (schedules !== 1 || (runs === 1 && !exhausted)) return undefined;
  return [
    `The search found only one schedule in ${counted(runs, "run")}, so passing says little about races.`,
    "The simulator cannot reorder promises that are already settled, such as those of an in-memory fake.",
    "Wrap such a fake, as in `const db = sim.delayed(fakeDb)`, so that its calls take turns.",
    ...(globals ? [] : ["If the code uses global timers, also turn on the option `globals`."]),
  ].join("\n");
}
