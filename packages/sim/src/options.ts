import {
  badArgument,
  badNumber,
  checkCount,
  checkLimit,
  checkOptions,
  checkSeed,
  type OptionKinds,
} from "@anyrt/core/kit";
import { environment, randomSeed } from "./platform/platform.js";
import { parseReplay, type Replay } from "./replay-string.js";
import { parseWholeNumber } from "./whole-number.js";

/** The strategies by name. */
export const STRATEGIES = [
  "mix",
  "random",
  "pct",
  "pos",
  "victim",
  "window",
  "pair",
  "exhaustive",
] as const;

/** How the next step is chosen. */
export type StrategyName = (typeof STRATEGIES)[number];

/** Options of `simulate`. */
export interface SimulateOptions {
  /** A whole number that fixes the run. Default: `ANYRT_SEED`, or a random one (1 for "exhaustive"). */
  seed?: number | undefined;
  /** A failure's replay string: repeats that one run. Default: `ANYRT_REPLAY`. */
  replay?: string | undefined;
  /** Default: "mix", in which the seed picks among the random strategies. */
  strategy?: StrategyName | undefined;
  /** Puts global timers, `Date`, `performance.now` and randomness under the simulator. */
  globals?: boolean | undefined;
  /** Simulates Node's own sockets, HTTP, `fetch` and files too. Implies `globals`. */
  node?: boolean | undefined;
  /** The most steps in a run. Default: 1,000,000. */
  maxSteps?: number | undefined;
  /** The most virtual milliseconds in a run. Default: no limit. */
  maxTime?: number | undefined;
  /** Lets each timer fire up to this many ms late, so that timeout races show. Default: 0. */
  lateTimers?: number | undefined;
  /**
   * With "node", timers fire in order of deadline, and global timers with one deadline in the order
   * set. With "any", all timers that are due may fire in any order. Default: "node".
   */
  timerOrder?: "node" | "any" | undefined;
  /** Fails a run whose body leaves tasks running, timers set, guards unreleased or waits on an outer `rt`. */
  failOnLeaks?: boolean | undefined;
  /** Runs each seed twice, and fails at the first step that differs. */
  checkDeterminism?: boolean | undefined;
  /** Whether a failure is shrunk before it is reported. Default: true. */
  shrink?: boolean | undefined;
  /**
   * True keeps the trace of a `simulate` that passes; a failure always has one. A path that ends in
   * .html or .json also writes it there. Default: `ANYRT_TRACE`.
   */
  trace?: boolean | string | undefined;
}

/** Options of `explore`. */
export interface ExploreOptions extends SimulateOptions {
  /**
   * The most runs, over all shards. `ANYRT_RUNS` overrides it, and `--runs` that. Default: 1,000; no limit with a
   * `timeBudget`, and 1,000,000 for "exhaustive".
   */
  runs?: number | undefined;
  /** Starts no run after this many real milliseconds. */
  timeBudget?: number | undefined;
  /** Takes one part of the runs, such as "2/4" or `{ index: 2, count: 4 }`. Counts from 1. */
  shard?: string | { index: number; count: number } | undefined;
  /** For "exhaustive": how often a schedule may leave a task that could go on. Default: no limit. */
  preemptionBound?: number | undefined;
}

/** One part of a search. Counts from 0. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Options after checking, with defaults and the environment applied. */
export interface Settings {
  readonly seed: number;
  readonly replay: Replay | undefined;
  readonly strategy: StrategyName;
  readonly globals: boolean;
  readonly node: boolean;
  readonly maxSteps: number;
  readonly maxTime: number;
  readonly lateTimers: number;
  readonly timerOrder: "node" | "any";
  readonly failOnLeaks: boolean;
  readonly checkDeterminism: boolean;
  readonly shrink: boolean;
  readonly trace: boolean | string;
  readonly runs: number;
  readonly timeBudget: number;
  /** Each shard divides the one before it. */
  readonly shards: readonly Shard[];
  readonly preemptionBound: number;
  /** How many steps a ready one may be passed over for. */
  readonly patience: number;
  /** Called before each step, so that a watcher can tell a long run from an endless step. */
  readonly onStep?: (() => void) | undefined;
  /** The command that a report gives for running a replay string. */
  readonly rerunCommand: ((replay: string) => string) | undefined;
}

const MAX_PATIENCE = 5000;

const OPTIONS: OptionKinds<ExploreOptions> = {
  seed: "value",
  replay: "value",
  strategy: "value",
  globals: "flag",
  node: "flag",
  maxSteps: "value",
  maxTime: "value",
  lateTimers: "value",
  timerOrder: "value",
  failOnLeaks: "flag",
  checkDeterminism: "flag",
  shrink: "flag",
  trace: "value",
  runs: "value",
  timeBudget: "value",
  shard: "value",
  preemptionBound: "value",
};

/** What the command line adds to a module's options. */
export interface Overrides {
  /** These beat both the module's options and the environment. */
  readonly flags?: ExploreOptions;
  /** The seed if nothing names one. Default: a random one. */
  readonly fallbackSeed?: number;
}

function numberFromEnvironment(name: string): number | undefined {
  const text = environment(name);
  if (text === undefined) return undefined;
  // Some shells leave the quotes on.
  const value = parseWholeNumber(text.replace(/^(["'])(.*)\1$/, "$2"));
  if (Number.isSafeInteger(value)) return value;
  throw badArgument(`${name} to be a whole number`, text, `${name}=42`);
}

function checkDuration(value: unknown, name: string): void {
  if (typeof value !== "number" || !(value >= 0)) {
    throw badNumber(`${name} to be 0 or more milliseconds`, value, `{ ${name}: 1000 }`);
  }
}

function parseShard(shard: NonNullable<ExploreOptions["shard"]>): Shard {
  const parts =
    typeof shard === "string" ? shard.split("/").map(Number) : [shard.index, shard.count];
  const [index = NaN, count = NaN] = parts;
  if (parts.length !== 2 || !parts.every(Number.isInteger) || index < 1 || index > count) {
    throw badArgument("a shard i/n with i from 1 to n", shard, '{ shard: "2/4" }');
  }
  return { index: index - 1, count };
}

/** Checks `options` and fills in the rest. */
export function resolveOptions(
  given: ExploreOptions = {},
  { flags, fallbackSeed }: Overrides = {},
): Settings {
  checkOptions(given, OPTIONS, "{ seed: 42, runs: 1000 }");
  const options = flags ? { ...given, ...flags } : given;
  const {
    strategy = "mix",
    // The shards of an exhaustive search must agree on the program's own randomness.
    seed = numberFromEnvironment("ANYRT_SEED") ??
      (strategy === "exhaustive" ? 1 : (fallbackSeed ?? randomSeed())),
    replay: replayText = environment("ANYRT_REPLAY"),
    maxSteps = 1_000_000,
    maxTime = Infinity,
    lateTimers = 0,
    timerOrder = "node",
    node = false,
    trace = environment("ANYRT_TRACE") ?? false,
    timeBudget = Infinity,
    preemptionBound = Infinity,
  } = options;
  const usualRuns = strategy === "exhaustive" ? 1_000_000 : 1000;
  const runs =
    flags?.runs ??
    numberFromEnvironment("ANYRT_RUNS") ??
    options.runs ??
    (timeBudget === Infinity ? usualRuns : Infinity);

  checkSeed(seed);
  checkLimit(maxSteps, "{ maxSteps: 100_000 }");
  checkLimit(runs, "{ runs: 1000 }");
  checkDuration(maxTime, "maxTime");
  checkDuration(timeBudget, "timeBudget");
  if (!(Number.isFinite(lateTimers) && lateTimers >= 0)) {
    throw badNumber("lateTimers to be a finite number of ms", lateTimers, "{ lateTimers: 10 }");
  }
  if (timerOrder !== "node" && timerOrder !== "any") {
    throw badArgument('"node" or "any"', timerOrder, '{ timerOrder: "any" }');
  }
  if (node && options.globals === false) {
    throw badArgument("globals to be on, since `node` needs them", false, "{ node: true }");
  }
  if (preemptionBound !== Infinity) checkCount(preemptionBound, 0, "{ preemptionBound: 2 }");
  if (!STRATEGIES.includes(strategy)) {
    throw badArgument(
      `a strategy out of ${STRATEGIES.join(", ")}`,
      strategy,
      '{ strategy: "pct" }',
    );
  }
  if (typeof trace !== "boolean" && !/\.(html|json)$/i.test(trace)) {
    throw badArgument("true, or a path ending in .html or .json", trace, '{ trace: "run.html" }');
  }
  if (replayText !== undefined && typeof replayText !== "string") {
    throw badArgument("a replay string", replayText, "{ replay: failure.replay }");
  }
  const replay = replayText === undefined ? undefined : parseReplay(replayText);

  return {
    seed,
    replay,
    strategy,
    maxSteps,
    maxTime,
    trace,
    runs,
    timeBudget,
    preemptionBound,
    node,
    globals: options.globals ?? node,
    failOnLeaks: options.failOnLeaks ?? false,
    checkDeterminism: options.checkDeterminism ?? false,
    shrink: options.shrink ?? true,
    shards: options.shard === undefined ? [] : [parseShard(options.shard)],
    // A replay string stores whole microseconds.
    lateTimers: replay?.lateTimers ?? Math.round(lateTimers * 1000) / 1000,
    timerOrder: replay?.timerOrder ?? timerOrder,
    patience: replay?.patience ?? Math.min(MAX_PATIENCE, Math.ceil(maxSteps / 8)),
    rerunCommand: undefined,
  };
}
