import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { type ExploreOptions, STRATEGIES, type StrategyName } from "../options.js";
import { parseWholeNumber } from "../whole-number.js";

/** The text of `--help`. */
export const HELP = `Usage: anyrt-sim <module> [options]

Explores a simulation on all cores. The module's default export is the body,
(rt, sim) => ..., and its export "options", if any, holds options for explore.
The module can be JavaScript or TypeScript.

Options:
  --export <name>     Take the body from this export instead
  --runs <n>          Most runs, over all shards (default 1000; no limit with --time)
  --time <duration>   Start no run after this long: 500ms, 30s, 5m or 1h
  --shard <i/n>       Take part i of n, from 1 (default: ANYRT_SHARD, or the
                      variables of a Kubernetes indexed Job or a CI service)
  --seed <n>          First seed (default: random; shards of one pipeline share one)
  --strategy <name>   ${STRATEGIES.join(", ")} (default mix)
  --workers <n>       Threads (default: one per core)
  --max-steps <n>     Most steps in a run (default 1000000)
  --step-timeout <duration>
                      Fail a run when one step takes this long (default 30s)
  --no-shrink         Report a failure as it was found
  --globals           Simulate global timers, Date and randomness
  --node              Also simulate Node's sockets, HTTP, fetch and files
  --timer-order <o>   node, or any to let due timers fire in any order (default node)
  --replay <string>   Repeat one failed run
  --trace <file>      Write a failure's timeline (.html) or Perfetto trace (.json)
  --json              Print the result as JSON
  -h, --help          Show this text

Exit codes: 0 no failure found, 1 a run failed, 2 bad usage or module, 130 interrupted.`;

/** What the command line asks for. */
export interface Command {
  readonly module: string;
  readonly exportName: string;
  /** Only the options that were given, so that the module's own apply otherwise. */
  readonly options: ExploreOptions;
  /** The flags that a command must repeat to get the same run. */
  readonly runFlags: readonly string[];
  readonly workers: number;
  readonly stepTimeout: number | undefined;
  readonly json: boolean;
}

const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const MAX_WORKERS = 256;
const RUN_FLAGS = [
  "export",
  "globals",
  "node",
  "timer-order",
  "max-steps",
  "step-timeout",
] as const;

function wholeNumber(flag: string, text: string | undefined, least: number): number | undefined {
  if (text === undefined) return undefined;
  const value = parseWholeNumber(text);
  if (Number.isSafeInteger(value) && value >= least) return value;
  const range = least === -Infinity ? "" : ` of at least ${least}`;
  throw new Error(`--${flag} takes a whole number${range}, not ${JSON.stringify(text)}`);
}

function duration(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*(ms|s|m|h)$/.exec(text) ?? [];
  if (unit) return Number(amount) * MILLISECONDS[unit]!;
  throw new Error(
    `--${flag} takes a duration with its unit, such as 30s, not ${JSON.stringify(text)}`,
  );
}

/** Reads the command line. Gives undefined for `--help`, and throws for bad usage. */
export function parseCommand(args: string[]): Command | undefined {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      export: text,
      runs: text,
      time: text,
      shard: text,
      seed: text,
      strategy: text,
      workers: text,
      "max-steps": text,
      "step-timeout": text,
      "no-shrink": { type: "boolean" },
      replay: text,
      trace: text,
      globals: { type: "boolean" },
      node: { type: "boolean" },
      "timer-order": text,
      json: { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return undefined;
  const [module] = positionals;
  if (module === undefined || positionals.length > 1) {
    throw new Error("Name one module to explore, as in: anyrt-sim ./race.js");
  }
  const options: ExploreOptions = {
    runs: wholeNumber("runs", values.runs, 1),
    timeBudget: duration("time", values.time),
    shard: values.shard,
    seed: wholeNumber("seed", values.seed, -Infinity),
    strategy: values.strategy as StrategyName | undefined,
    maxSteps: wholeNumber("max-steps", values["max-steps"], 1),
    globals: values.globals,
    node: values.node,
    timerOrder: values["timer-order"] as ExploreOptions["timerOrder"],
    shrink: values["no-shrink"] ? false : undefined,
    replay: values.replay,
    trace: values.trace,
  };
  const workers =
    wholeNumber("workers", values.workers, 1) ?? Math.min(MAX_WORKERS, availableParallelism());
  if (workers > MAX_WORKERS) throw new Error(`--workers takes at most ${MAX_WORKERS}`);
  const runFlags = RUN_FLAGS.flatMap((name) => {
    const value = values[name];
    if (value === undefined) return [];
    return typeof value === "string" ? [`--${name}`, value] : [`--${name}`];
  });
  return {
    module,
    exportName: values.export ?? "default",
    options: Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
    runFlags,
    workers,
    stepTimeout: duration("step-timeout", values["step-timeout"]),
    json: values.json ?? false,
  };
}
