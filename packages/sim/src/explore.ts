import { checkFunction } from "@anyrt/core/kit";
import {
  type ExploreOptions,
  resolveOptions,
  type Settings,
  type SimulateOptions,
} from "./options.js";
import { realNow } from "./platform/platform.js";
import { CalmCheck } from "./report/calm.js";
import { findNondeterminism } from "./report/determinism.js";
import { explainFailure, TRACED_ENTRIES } from "./report/explain.js";
import { describeUnreached, unreachedFailure } from "./report/unreached.js";
import { warnOfLeftBehind } from "./run/left-behind.js";
import { withModules } from "./run/modules.js";
import type { Outcome, RunPlan } from "./run/outcome.js";
import { runOnce } from "./run/run.js";
import { cover, type Coverage, emptyCoverage, unreachedStates } from "./search/coverage.js";
import { TapeStrategy } from "./search/playback.js";
import { createSearch } from "./search/search.js";
import type { SimBody } from "./sim.js";
import { saveTrace } from "./trace/save.js";
import { buildTrace, type Trace } from "./trace/trace.js";

const TRACING = { keptEntries: TRACED_ENTRIES, locateFrom: 0, watched: "steps" } as const;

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
  /**
   * How many different runs there were, counted up to a million. 1 means that the search found
   * nothing to reorder, so that passing says little.
   */
  schedules: number;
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
 * Makes the run of the replay string. A package may take extra steps only in the first run of a
 * process, to fill a cache, while the string is from a later one. So it gets a second try.
 */
async function runReplay<T>(
  body: SimBody<T>,
  settings: Settings,
  tracing?: Partial<RunPlan>,
): Promise<Outcome<T>> {
  const attempt = (): Promise<Outcome<T>> =>
    runChecked(body, settings, { ...replayPlan(settings)!, ...tracing });
  const first = await attempt();
  return settings.node && first.problem?.kind === "replay-mismatch" ? attempt() : first;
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
  return withModules(settings, () => simulateWith(body, settings));
}

async function simulateWith<T>(body: SimBody<T>, settings: Settings): Promise<SimulationResult<T>> {
  const firstPlan = (): RunPlan => createSearch({ ...settings, runs: 1, shards: [] }).next()!;
  const tracing = settings.trace ? TRACING : undefined;
  const outcome = settings.replay
    ? await runReplay(body, settings, tracing)
    : await runChecked(body, settings, { ...firstPlan(), ...tracing });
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

/** What a part of a search that found no failure gives. */
export interface Findings {
  readonly runs: number;
  readonly exhausted: boolean;
  readonly coverage: Coverage;
  readonly last: Outcome<unknown> | undefined;
}

/** Hears the count after each run of a search, and whether that run failed. */
export type RunListener = (runs: number, hasFailed: boolean) => void;

/** `explore` for checked settings. */
export async function exploreWith(
  body: SimBody<unknown>,
  settings: Settings,
  onRun?: RunListener,
): Promise<ExploreResult> {
  const { runs, exhausted, coverage, last } = await searchWith(body, settings, onRun);
  const unreached = unreachedStates(coverage);
  if (unreached.length > 0) {
    // Another shard may have reached them.
    const isWhole = settings.shards.every(({ count }) => count === 1);
    if (isWhole) throw unreachedFailure(unreached, runs, settings, last!);
    console.warn(`anyrt: in this shard, ${describeUnreached(unreached, runs)}`);
  }
  return { runs, schedules: coverage.schedules.size, exhausted };
}

/** Like `exploreWith`, but leaves `sim.sometimes` for the caller to judge. */
export function searchWith(
  body: SimBody<unknown>,
  settings: Settings,
  onRun?: RunListener,
): Promise<Findings> {
  return withModules(settings, () =>
    settings.replay ? replayOnce(body, settings) : searchAll(body, settings, onRun),
  );
}

async function replayOnce(body: SimBody<unknown>, settings: Settings): Promise<Findings> {
  const last = await runReplay(body, settings);
  if (last.problem) throw await explainFailure(body, settings, last, 1);
  warnOfLeftBehind(last.leftBehind);
  const coverage = emptyCoverage();
  // One run is not meant to reach every state.
  cover(coverage, { ...last, states: undefined });
  return { runs: 1, exhausted: false, coverage, last };
}

async function searchAll(
  body: SimBody<unknown>,
  settings: Settings,
  onRun: RunListener | undefined,
): Promise<Findings> {
  const search = createSearch(settings);
  const coverage = emptyCoverage();
  const deadline = realNow() + settings.timeBudget;
  const calm = new CalmCheck();
  let last: Outcome<unknown> | undefined;
  let hasWarned = false;
  for (let plan = search.next(); plan; plan = realNow() < deadline ? search.next() : undefined) {
    last = await runChecked(body, settings, plan);
    const searchProblem = search.learn(last);
    const problem = last.problem ?? searchProblem;
    onRun?.(search.runs, problem !== undefined);
    if (problem) {
      const runs = Math.max(1, search.runs);
      throw await explainFailure(body, settings, { ...last, problem }, runs, true);
    }
    cover(coverage, last);
    calm.add(last);
    hasWarned ||= warnOfLeftBehind(last.leftBehind);
  }
  calm.warn();
  return { runs: search.runs, exhausted: search.isExhausted, coverage, last };
}
