import type { Settings } from "../options.js";
import type { StepEntry } from "../world/journal.js";
import type { Outcome, Problem } from "../run/outcome.js";
import { runOnce } from "../run/run.js";
import { TapeStrategy } from "../search/playback.js";
import type { SimBody } from "../sim.js";
import { at } from "../text/location.js";
import { formatTime, printable, showValue } from "../text/text.js";

/** What to look for when runs of one seed differ. */
export function nondeterminismHint({ globals, node }: Settings): string[] {
  if (node) {
    return [
      "Look for state that outlives a run, such as a module's cache or counter. host.load gives each",
      "start of a host its own copy of a module.",
    ];
  }
  if (globals) {
    return ["Look for state that outlives a run, real I/O, or a timer function saved before it."];
  }
  return [
    "Look for state that outlives a run, real I/O, or Date, Math.random and timers without",
    "`globals: true`.",
  ];
}

function stepsOf({ entries }: Outcome<unknown>): StepEntry[] {
  return entries.filter((entry) => entry.kind === "step");
}

function describeStep(step: StepEntry | undefined): string {
  if (step === undefined) return "the run had ended";
  return printable(`${step.task.name} in ${step.label}, ${formatTime(step.time)}`);
}

function isSameStep(a: StepEntry | undefined, b: StepEntry | undefined): boolean {
  return a?.task.key === b?.task.key && a?.label === b?.label && a?.time === b?.time;
}

function describeEnd({ problem, value }: Outcome<unknown>): string {
  return problem?.summary ?? `returned ${showValue(value)}`;
}

/** Repeats the decisions of `first`, which kept all its entries, and says where the runs part. */
export async function findNondeterminism<T>(
  body: SimBody<T>,
  settings: Settings,
  first: Outcome<T>,
): Promise<Problem | undefined> {
  const second = await runOnce(body, settings, {
    seed: first.seed,
    strategy: new TapeStrategy(first.tape),
    keptEntries: Infinity,
    locateFrom: 0,
  });
  const differ = (where: string, one: string, other: string): Problem => ({
    kind: "nondeterminism",
    summary: `two runs of one seed differ ${where}`,
    details: [`  first run:  ${one}`, `  second run: ${other}`, ...nondeterminismHint(settings)],
  });

  const [a, b] = [stepsOf(first), stepsOf(second)];
  for (let i = 0; i < Math.max(a.length, b.length); i++) {
    if (isSameStep(a[i], b[i])) continue;
    return differ(
      `at step ${i + 1}`,
      describeStep(a[i]),
      describeStep(b[i]) + printable(at(b[i]?.origin)),
    );
  }
  const [one, other] = [describeEnd(first), describeEnd(second)];
  if (one === other) return undefined;
  return differ(`after step ${first.steps}, the last`, one.slice(0, 200), other.slice(0, 200));
}
