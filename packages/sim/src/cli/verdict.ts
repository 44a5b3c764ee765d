import type { Findings } from "../explore.js";
import { oneScheduleWarning } from "../report/one-schedule.js";
import { describeUnreached } from "../report/unreached.js";
import { emptyCoverage, mergeCoverage, unreachedStates } from "../search/coverage.js";
import type { Trace } from "../trace/trace.js";
import type { FailureReport, Plan } from "./messages.js";

/** How a sweep ended. */
export type Verdict =
  | {
      readonly status: "passed";
      readonly exhausted: boolean;
      readonly schedules: number;
      readonly warnings: readonly string[];
    }
  | { readonly status: "failed"; readonly failure: FailureReport; readonly trace?: Trace }
  | { readonly status: "interrupted"; readonly unfinished?: Omit<FailureReport, "kind"> };

/** Judges a search from what all its threads found, none of which had a run that failed. */
export function judge(parts: ReadonlyArray<Omit<Findings, "last">>, plan: Plan): Verdict {
  const coverage = emptyCoverage();
  for (const part of parts) mergeCoverage(coverage, part.coverage);
  const runs = parts.reduce((sum, part) => sum + part.runs, 0);
  const exhausted = parts.every((part) => part.exhausted);
  const schedules = coverage.schedules.size;

  const warnings: string[] = [];
  const unreached = unreachedStates(coverage);
  if (unreached.length > 0) {
    const text = describeUnreached(unreached, runs);
    const { seed, shard } = plan;
    const report = `${text}\n\nThe search had the seed ${seed}.`;
    if (!shard) return { status: "failed", failure: { kind: "unreached", seed, report } };
    warnings.push(`${text}\nThat is only true of shard ${shard}, so it is no failure.`);
  }
  const isWhole = exhausted && !plan.shard;
  const oneSchedule = oneScheduleWarning({ runs, schedules, exhausted: isWhole }, plan);
  if (oneSchedule) warnings.push(oneSchedule);
  return { status: "passed", exhausted, schedules, warnings };
}
