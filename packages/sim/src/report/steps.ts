import type { Outcome } from "../run/outcome.js";
import { isTimerStep, Lanes } from "../text/lanes.js";
import { locationOf, trailOf } from "../text/location.js";
import { formatTime, table } from "../text/text.js";
import type { NoteEntry, StepEntry } from "../world/journal.js";

const SHOWN_ENTRIES = 20;
const SHOWN_AFTER_STORY = 6;
const SHOWN_NOTES = 20;

/** How often the run went from one task to another. */
export function countSwitches({ entries }: Outcome<unknown>): number {
  const path = entries.filter((entry) => entry.kind === "step").map(({ task }) => task);
  return path.filter((task, index) => index > 0 && task !== path[index - 1]).length;
}

function noteRow({ kind, time, text, origin }: NoteEntry): string[] {
  const place = locationOf(origin);
  return ["", formatTime(time), `[${kind}] ${text}${place === undefined ? "" : `  ${place}`}`];
}

function stepRow(step: StepEntry, lanes: Lanes): string[] {
  const place = isTimerStep(step) ? trailOf(step.origin) : locationOf(step.origin);
  return [String(step.number), formatTime(step.time), lanes.of(step).name, step.label, place ?? ""];
}

/** The end of a run as a table, after the test's earlier notes. A story has told of all notes. */
export function describeSteps(outcome: Outcome<unknown>, hasStory: boolean): string[] {
  if (outcome.entries.length === 0) return [];
  const entries = outcome.entries.filter(({ kind }) => !hasStory || kind === "step");
  const shown = hasStory ? SHOWN_AFTER_STORY : SHOWN_ENTRIES;
  const earlier = entries.slice(0, -shown);
  const lanes = new Lanes();
  // Chains get the same numbers as in the timeline.
  for (const entry of earlier) if (entry.kind === "step") lanes.of(entry);
  const rows = entries
    .slice(-shown)
    .map((entry) => (entry.kind === "step" ? stepRow(entry, lanes) : noteRow(entry)));
  const notes = earlier.filter((entry): entry is NoteEntry => entry.kind === "note");
  const noteLines = table(notes.slice(-SHOWN_NOTES).map(noteRow), 2);
  const before = notes.length === 0 ? [] : ["Earlier notes:", ...noteLines, ""];
  return [...before, "Last steps:", ...table(rows, 2)];
}
