import type { Outcome } from "../run/outcome.js";
import { isTimerStep, Lanes } from "../text/lanes.js";
import { locationOf, trailOf } from "../text/location.js";
import { formatTime, table } from "../text/text.js";
import type { NoteEntry, StepEntry } from "../world/journal.js";

const SHOWN_ENTRIES = 20;
const SHOWN_NOTES = 20;

/** How often the run went from one lane to another. */
export function countSwitches({ entries }: Outcome<unknown>): number {
  const lanes = new Lanes();
  const path = entries.filter((entry) => entry.kind === "step").map((step) => lanes.of(step));
  return path.filter((lane, index) => index > 0 && lane !== path[index - 1]).length;
}

function noteRow({ kind, time, text, origin }: NoteEntry): string[] {
  const place = locationOf(origin);
  return ["", formatTime(time), `[${kind}] ${text}${place === undefined ? "" : `  ${place}`}`];
}

function stepRow(step: StepEntry, lanes: Lanes): string[] {
  const place = isTimerStep(step) ? trailOf(step.origin) : locationOf(step.origin);
  return [String(step.number), formatTime(step.time), lanes.of(step).name, step.label, place ?? ""];
}

/** The end of a run as a table, after the test's own notes from before it. */
export function describeLastSteps({ entries }: Outcome<unknown>): string[] {
  if (entries.length === 0) return [];
  const earlier = entries.slice(0, -SHOWN_ENTRIES);
  const lanes = new Lanes();
  // Chains get the same numbers as in the timeline.
  for (const entry of earlier) if (entry.kind === "step") lanes.of(entry);
  const rows = entries
    .slice(-SHOWN_ENTRIES)
    .map((entry) => (entry.kind === "step" ? stepRow(entry, lanes) : noteRow(entry)));
  const notes = earlier.filter((entry): entry is NoteEntry => entry.kind === "note");
  const noteLines = table(notes.slice(-SHOWN_NOTES).map(noteRow), 2);
  const before = notes.length === 0 ? [] : ["Earlier notes:", ...noteLines, ""];
  return [...before, "Last steps:", ...table(rows, 2)];
}
