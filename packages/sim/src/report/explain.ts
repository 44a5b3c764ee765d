import { type FailureKind, SimulationFailure } from "../failure.js";
import type { Settings } from "../options.js";
import { nodeMajor } from "../platform/platform.js";
import { formatReplay } from "../replay-string.js";
import type { Outcome } from "../run/outcome.js";
import { describeError } from "../run/diagnosis.js";
import { runOnce } from "../run/run.js";
import { TapeStrategy } from "../search/playback.js";
import { reseed } from "../search/reseed.js";
import { isSameProblem, shrink } from "../search/shrink.js";
import type { SimBody } from "../sim.js";
import { saveTrace } from "../trace/save.js";
import { buildTrace, type Trace } from "../trace/trace.js";
import { nondeterminismHint } from "./determinism.js";
import { countSwitches, describeSteps } from "./steps.js";
import { tellStory } from "./story.js";
import { describeLeftBehind } from "../run/left-behind.js";
import { thrownAt } from "../text/location.js";
import { counted, formatTime, printable, table } from "../text/text.js";

/** How many of a run's latest steps and notes a trace holds. */
export const TRACED_ENTRIES = 250_000;
/** Source lines cost a stack trace each, so they are gathered only this near the failure. */
const LOCATED_STEPS = 10_000;
/** Of the ticks of background timers that end a deadlock, this many are kept. */
const KEPT_IDLE_STEPS = 3;
const SHOWN_CAUSES = 4;
const STUCK_KINDS: readonly FailureKind[] = ["deadlock", "time-limit", "step-limit"];

/** Shrinks a failed run, repeats it to gather detail, and writes the report. */
export async function explainFailure<T>(
  body: SimBody<T>,
  settings: Settings,
  found: Outcome<T>,
  runs: number,
  mayReseed = false,
): Promise<SimulationFailure> {
  const { kind } = found.problem!;
  const isRepeatable = kind !== "nondeterminism" && kind !== "replay-mismatch";
  const mayShrink = isRepeatable && settings.shrink && !settings.replay;
  const shrunk = mayShrink ? await shrink(body, settings, found) : found;
  const smallest = mayShrink && mayReseed ? await reseed(body, settings, shrunk) : shrunk;
  const detailed = isRepeatable ? await repeatInDetail(body, settings, smallest) : undefined;

  const outcome = detailed ?? found;
  const { summary, details = [], cause } = outcome.problem!;
  const { seed, now, steps } = outcome;
  const replay =
    kind === "replay-mismatch" ? formatReplay(settings.replay!) : replayOf(settings, outcome);
  const trace = buildTrace(outcome);
  // Under `node`, I/O forces most switches, so their number says nothing of the shrinking.
  const canCount = detailed?.entries[0]?.number === 1 && !settings.node;
  const switches = canCount
    ? `, with ${counted(countSwitches(outcome), "context switch", "context switches")}`
    : "";
  const story = tellStory(outcome);
  const sections = [
    [
      `${kind === "error" ? "" : `${kind}: `}${summary}`,
      ...describeThrow(cause),
      ...describeCauses(cause),
    ],
    details,
    describeLeftBehind(outcome.leftBehind),
    [
      `Run ${runs} (seed ${seed}) failed after ${counted(steps, "step")} and ${formatTime(now)}${switches}.`,
    ],
    isRepeatable && !detailed
      ? ["It did not fail the same way when it was repeated.", ...nondeterminismHint(settings)]
      : [],
    story.isWhole ? [] : describeFaults(outcome),
    story.lines,
    describeSteps(outcome, story.lines.length > 0),
    describeTimeline(trace, settings),
    kind === "replay-mismatch" ? [] : describeRerun(replay, settings),
  ];
  const report = sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
  return new SimulationFailure(report, { kind, seed, replay, runs, trace, cause });
}

/** The replay string of a run. */
export function replayOf(settings: Settings, outcome: Outcome<unknown>): string {
  return formatReplay({ ...settings, ...outcome, nodeMajor: settings.node ? nodeMajor : 0 });
}

async function repeatInDetail<T>(
  body: SimBody<T>,
  settings: Settings,
  { seed, tape, steps, hash, problem }: Outcome<T>,
): Promise<Outcome<T> | undefined> {
  const end = problem?.idleSince === undefined ? steps : problem.idleSince + KEPT_IDLE_STEPS;
  const outcome = await runOnce(body, settings, {
    seed,
    strategy: new TapeStrategy(tape),
    // The end of a livelock looks like all the rest of it.
    keptEntries: problem?.kind === "step-limit" ? LOCATED_STEPS : TRACED_ENTRIES,
    locateFrom: end - LOCATED_STEPS,
    locateUntil: end < steps ? end : Infinity,
    watched: STUCK_KINDS.includes(problem!.kind) ? "stuck" : "steps",
    expected: { steps, hash },
  });
  if (!isSameProblem(outcome.problem, problem)) return undefined;
  if (end >= steps) return outcome;
  return { ...outcome, entries: outcome.entries.filter(({ number }) => number <= end) };
}

function describeThrow(cause: unknown): string[] {
  // Under Jest, the errors of Node's own modules are no instances of the global `Error`.
  const hasStack = typeof (cause as Partial<Error> | null | undefined)?.stack === "string";
  const place = hasStack ? thrownAt(cause as Error) : "";
  return place === "" ? [] : [`  thrown${place}`];
}

/** An error such as "fetch failed" keeps all that matters in its `cause`. */
function describeCauses(error: unknown): string[] {
  const lines: string[] = [];
  let { cause } = Object(error) as Partial<Error>;
  while (cause !== undefined && lines.length < SHOWN_CAUSES) {
    lines.push(`  caused by ${printable(describeError(cause))}`);
    ({ cause } = Object(cause) as Partial<Error>);
  }
  return lines;
}

function describeFaults({ faults, faultCount }: Outcome<unknown>): string[] {
  if (faultCount === 0) return [];
  const heading = faultCount > faults.length ? `Last faults of ${faultCount}:` : "Faults:";
  const rows = faults.map(({ time, text }) => [formatTime(time), text]);
  return [heading, ...table(rows, 1)];
}

function describeTimeline(trace: Trace, { trace: path }: Settings): string[] {
  if (typeof path !== "string") return [];
  try {
    saveTrace(trace, path);
    return [`Trace written to ${path}`];
  } catch (error) {
    // The failure matters more than the file.
    return [`The trace could not be written: ${String(error)}`];
  }
}

function describeRerun(replay: string, { rerunCommand }: Settings): string[] {
  if (rerunCommand) return ["Replay it with:", `  ${rerunCommand(replay)}`];
  return [
    "To replay it, pass this string as the `replay` option, or run the same command with:",
    `  ANYRT_REPLAY=${replay}`,
  ];
}
