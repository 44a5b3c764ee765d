// One HTTP request takes a dozen steps, and most of them are Node's own business. The story of a run
// is what its programs would recognise: requests, responses, faults, notes, timeouts and files.

import type { Outcome } from "../run/outcome.js";
import { isCalledByNode, usersLocationOf } from "../text/location.js";
import { formatTime, table } from "../text/text.js";
import type { NoteEntry, StepEntry } from "../world/journal.js";
import { TEST_HOST } from "../world/machine.js";

const SHOWN_EVENTS = 30;

interface StoryEvent {
  readonly time: number;
  readonly text: string;
  readonly place: string | undefined;
  repeats: number;
}

function tellStep({ task, label, delay, origin }: StepEntry): string | undefined {
  const host = task.machine.name ?? TEST_HOST;
  const isTimeout = delay !== undefined && label !== "setImmediate";
  if (isTimeout) return isCalledByNode(origin) ? undefined : `${host}: a ${delay} ms timer fires`;
  // File operations and delayed calls have a name after their label, and the network's steps none.
  const isNamed = label.includes(" ") && !label.startsWith("dns.");
  return isNamed ? `${host}: ${label}` : undefined;
}

function tellNote({ kind, text, isPlumbing }: NoteEntry): string | undefined {
  if (kind === "message") return isPlumbing ? undefined : text;
  return `[${kind}] ${text}`;
}

function toEvents(entries: Outcome<unknown>["entries"]): StoryEvent[] {
  const events: StoryEvent[] = [];
  for (const entry of entries) {
    const text = entry.kind === "step" ? tellStep(entry) : tellNote(entry);
    if (text === undefined) continue;
    const place = usersLocationOf(entry.origin);
    const last = events.at(-1);
    const isTick = entry.kind === "step" && last?.text === text && last.place === place;
    if (isTick) last.repeats++;
    else events.push({ time: entry.time, text, place, repeats: 1 });
  }
  return events;
}

/** The story of a run. It has no lines unless the simulator could read one of the run's messages. */
export function tellStory({ entries }: Outcome<unknown>): { lines: string[]; isWhole: boolean } {
  const hasMessage = entries.some((entry) => entry.kind === "message" && !entry.isPlumbing);
  if (!hasMessage) return { lines: [], isWhole: false };
  const events = toEvents(entries);
  const rows = events.slice(-SHOWN_EVENTS).map(({ time, text, place, repeats }) => {
    const told = repeats === 1 ? text : `${text} (${repeats} times)`;
    return [formatTime(time), told, place ?? ""];
  });
  const isWhole = events.length === rows.length && entries[0]!.number <= 1;
  const heading = isWhole ? "What happened:" : "What happened last:";
  return { lines: [heading, ...table(rows, 1)], isWhole };
}
