import { checkFunction } from "@anyrt/core/kit";
import {
  type ExploreOptions,
  resolveOptions,
  type Settings,
  type SimulateOptions,
} from "./options.js";
import { realNow } from "./platform/platform.js";
import { findNondeterminism } from "./report/determinism.js";
import { explainFailure, TRACED_ENTRIES } from "./report/explain.js";
import { warnOfLeftBehind } from "./run/left-behind.js";
import type { Outcome, RunPlan } from "./run/outcome.js";
import { runOnce } from "./run/run.js";
import { TapeStrategy } from "./search/playback.js";
import { createSearch } from "./search/search.js";
import type { SimBody } from "./sim.js";
import { saveTrace } from "./trace/save.js";
import { buildTrace, type Trace } from "./trace/trace.js";

/** What a run that passed gives. */
export interface SimulationResult<T> {
  /** What the body returned. */
  value: T;
  /** The seed of the run. */
  seed: number;
  /** The virtual time when the body ended, in ms. */
  now: number;
  /** How many steps it took until then. */
  steps: number;
  /** A hash of those steps. It is the same for the same seed on every engine. */
  traceHash: string;
  /** The steps themselves, if the `trace` option is set. */
  trace?: Trace;
}

/** What a search that found no failure gives. */
export interface ExploreResult {
  /** How many runs were made. */
  runs: number;
  /** Whether "exhaustive" tried every schedule for its seed, within its bound and shard. */
  exhausted: boolean;
}

/** Runs `plan`, twice if determinism is to be checked. */
async function runChecked<T>(
  body: SimBody<T>,
  settings: Settings,
  plan: RunPlan,
): Promise<Outcome<T>> {
  if (!settings.checkDeterminism) return runOnce(body, settings, plan);
  const first = await runOnce(body, settings, { ...plan, keptEntries: Infinity });
  const problem = await findNondeterminism(body, settings, first);
  return problem ? { ...first, problem } : first;
}

function replayPlan({ replay }: Settings): RunPlan | undefined {
  return replay && { seed: replay.seed, strategy: new TapeStrategy(replay.tape), expected: replay };
}

/**
 * Runs `body` once in virtual time, under a schedule that the seed fixes. Rejects with a
 * `SimulationFailure`, after running the body again to shrink and explain it.
 */
export async function simulate<T>(
  body: SimBody<T>,
  options?: SimulateOptions,
): Promise<SimulationResult<T>> {
  checkFunction(body, "simulate(async (rt, sim) => { ... })");
  const settings = resolveOptions(options);
  const plan = replayPlan(settings) ?? createSearch({ ...settings, shards: [] }).next()!;
  const tracing = settings.trace ? { keptEntries: TRACED_ENTRIES, locateFrom: 0 } : undefined;
  const outcome = await runChecked(body, settings, { ...plan, ...tracing });
  if (outcome.problem) throw await explainFailure(body, settings, outcome, 1);
  warnOfLeftBehind(outcome.leftBehind);

  const { value, seed, now, steps, hash } = outcome;
  const traceHash = (hash >>> 0).toString(16).padStart(8, "0");
  if (!tracing) return { value, seed, now, steps, traceHash };
  const trace = buildTrace(outcome);
  if (typeof settings.trace === "string") saveTrace(trace, settings.trace);
  return { value, seed, now, steps, traceHash, trace };
}

/**
 * Runs `body` under many schedules, and rejects with a shrunk `SimulationFailure` at the first that
 * fails.
 */
export async function explore(
  body: SimBody<unknown>,
  options?: ExploreOptions,
): Promise<ExploreResult> {
  checkFunction(body, "explore(async (rt, sim) => { ... })");
  return exploreWith(body, resolveOptions(options));
}

/** `explore` for checked settings. `onRun` hears the count after each run. */
export async function exploreWith(
  body: SimBody<unknown>,
  settings: Settings,
  onRun?: (runs: number) => void,
): Promise<ExploreResult> {
  const replay = replayPlan(settings);
  if (replay) {
    const outcome = await runChecked(body, settings, replay);
    if (outcome.problem) throw await explainFailure(body, settings, outcome, 1);
    warnOfLeftBehind(outcome.leftBehind);
    return { runs: 1, exhausted: false };
  }

  const search = createSearch(settings);
  const deadline = realNow() + settings.timeBudget;
  let hasWarned = false;
  for (let plan = search.next(); plan; plan = realNow() < deadline ? search.next() : undefined) {
    const outcome = await runChecked(body, settings, plan);
    const searchProblem = search.learn(outcome);
    const problem = outcome.problem ?? searchProblem;
    onRun?.(search.runs);
    if (problem) {
      throw await explainFailure(
        body,
        settings,
        { ...outcome, problem },
        Math.max(1, search.runs),
        true,
      );
    }
    hasWarned ||= warnOfLeftBehind(outcome.leftBehind);
  }
  return { runs: search.runs, exhausted: search.isExhausted };
}
