import type { FailureKind } from "../failure.js";
import { isTimerStep, type Lane, Lanes } from "../text/lanes.js";
import { innermostLocationOf, locationOf } from "../text/location.js";
import type { StepEntry } from "../world/journal.js";
import { TEST_HOST } from "../world/machine.js";
import type { Outcome } from "../run/outcome.js";

/** One step of a trace. */
export interface TraceStep {
  /** Its place in the run, from 1. */
  number: number;
  /** Virtual milliseconds. */
  time: number;
  /** An index into `lanes`. */
  lane: number;
  /** The wait that the task resumed from, or "start". */
  label: string;
  /** Where that wait was made or that timer set, as "file:line". */
  location?: string | undefined;
  /** The number of the step that woke it. */
  cause?: number | undefined;
}

/** A fault, the arrival of a message, or a line from `sim.note`. */
export interface TraceNote {
  /** Which of the three it is. */
  kind: "fault" | "message" | "note";
  /** The number of the step before it. */
  after: number;
  /** Virtual milliseconds. */
  time: number;
  /** An index into `lanes`. */
  lane: number;
  /** What happened. */
  text: string;
  /** True for a message that the simulator could read, such as an HTTP request. */
  isReadable?: boolean | undefined;
  /** The line that it goes back to, as "file:line". */
  location?: string | undefined;
  /** For a message, the number of the step that sent it. */
  cause?: number | undefined;
}

/** What happened in a run, as plain data. It holds the last 250,000 steps and notes. */
export interface Trace {
  /** The version of this format. */
  version: 1;
  /** The seed of the run. */
  seed: number;
  /** One for each task or async chain, and for each host that has notes. The body's own host is "test". */
  lanes: Array<{ name: string; host: string }>;
  /** The steps in order. */
  steps: TraceStep[];
  /** The faults and messages in order. */
  notes: TraceNote[];
  /** How the run failed, after the last step. */
  failure?: { kind: FailureKind; summary: string } | undefined;
}

type Entry = Outcome<unknown>["entries"][number];

function hostOf(entry: Entry): string {
  return (entry.kind === "step" ? entry.task.machine.name : entry.host) ?? TEST_HOST;
}

function placeOf(step: StepEntry): string | undefined {
  return isTimerStep(step) ? innermostLocationOf(step.origin) : locationOf(step.origin);
}

/** The trace of a run that kept its entries. */
export function buildTrace({ seed, entries, problem }: Outcome<unknown>): Trace {
  const trace: Trace = { version: 1, seed, lanes: [], steps: [], notes: [] };
  const lanes = new Lanes();
  const indexes = new Map<Lane | string, number>();
  const indexOf = (key: Lane | string, host: string): number => {
    const name = typeof key === "string" ? `${host} (events)` : key.name;
    if (!indexes.has(key)) indexes.set(key, trace.lanes.push({ name, host }) - 1);
    return indexes.get(key)!;
  };

  for (const entry of entries) {
    const { number, time, cause } = entry;
    const host = hostOf(entry);
    if (entry.kind === "step") {
      const lane = indexOf(lanes.of(entry), host);
      trace.steps.push({ number, time, lane, label: entry.label, location: placeOf(entry), cause });
    } else {
      const { kind, text } = entry;
      const note: TraceNote = { kind, after: number, time, lane: indexOf(host, host), text, cause };
      if (entry.origin) note.location = locationOf(entry.origin);
      if (kind === "message" && !entry.isPlumbing) note.isReadable = true;
      trace.notes.push(note);
    }
  }
  if (problem) trace.failure = { kind: problem.kind, summary: problem.summary };
  return trace;
}
