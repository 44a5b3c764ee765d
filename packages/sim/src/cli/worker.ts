// One thread of the command line tool: it explores its share of the runs, and reports to the main one.

import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { parentPort, workerData } from "node:worker_threads";
import { type ExploreResult, exploreWith } from "../explore.js";
import { SimulationFailure } from "../failure.js";
import { type ExploreOptions, resolveOptions } from "../options.js";
import { shellWord } from "../text/text.js";
import type { SimBody } from "../sim.js";
import type { Trace } from "../trace/trace.js";
import type { Command } from "./arguments.js";

/** What a thread is given. */
export interface Assignment {
  readonly command: Command;
  readonly index: number;
  /** The seed that all threads use if none is asked for. */
  readonly fallbackSeed: number;
  /** Each thread's count of runs so far, in shared memory. */
  readonly progress: Float64Array;
}

/** A failure, in a form that crosses threads. */
export interface FailureReport extends Pick<SimulationFailure, "kind" | "seed" | "replay"> {
  readonly report: string;
  readonly stack: string | undefined;
}

/** What a thread says. */
export type Message =
  | {
      type: "started";
      seed: number;
      runs: number;
      timeBudget: number;
      tracePath: string | undefined;
    }
  | { type: "passed"; result: ExploreResult }
  | { type: "failed"; failure: FailureReport; trace: Trace };

async function say(message: Message): Promise<void> {
  // The thread may be ended as soon as it has spoken, and what the body printed must be out by then.
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))),
  );
  // oxlint-disable-next-line unicorn/require-post-message-target-origin -- a port has no origin
  parentPort!.postMessage(message);
}

async function load({ module, exportName }: Command): Promise<[SimBody<unknown>, ExploreOptions]> {
  if (!existsSync(module)) throw new Error(`There is no file ${module}`);
  const exports = (await import(pathToFileURL(module).href)) as Record<string, unknown>;
  const body = exports[exportName];
  if (typeof body === "function") return [body as SimBody<unknown>, exports["options"] ?? {}];
  const found = Object.keys(exports).join(", ") || "nothing";
  throw new Error(`${module} has no function as its export "${exportName}". It exports ${found}`);
}

function rerunCommand({ module, exportName, options }: Command, replay: string): string {
  const words = ["npx", "anyrt-sim", module];
  if (exportName !== "default") words.push("--export", exportName);
  if (options.globals) words.push("--globals");
  if (options.maxSteps) words.push("--max-steps", String(options.maxSteps));
  return [...words, "--replay", replay].map(shellWord).join(" ");
}

async function work({ command, index, fallbackSeed, progress }: Assignment): Promise<void> {
  const [body, moduleOptions] = await load(command);
  const settings = resolveOptions(moduleOptions, { flags: command.options, fallbackSeed });
  const { seed, timeBudget, shards, trace, replay } = settings;
  const runs = replay
    ? 1
    : Math.ceil((settings.runs - (shards[0]?.index ?? 0)) / (shards[0]?.count ?? 1));
  await say({
    type: "started",
    seed,
    runs,
    timeBudget,
    tracePath: typeof trace === "string" ? trace : undefined,
  });
  if (replay && index > 0)
    return say({ type: "passed", result: { runs: 0, schedules: 0, exhausted: false } });
  try {
    const own = {
      ...settings,
      shards: [...shards, { index, count: command.workers }],
      // Several threads may fail at once, so the main one writes the trace that it reports.
      trace: false,
      rerunCommand: (text: string) => rerunCommand(command, text),
    };
    const result = await exploreWith(body, own, (count) => (progress[index] = count));
    progress[index] = result.runs;
    await say({ type: "passed", result });
  } catch (error) {
    if (!(error instanceof SimulationFailure)) throw error;
    const { kind, message: report, cause } = error;
    const stack = cause instanceof Error ? cause.stack : undefined;
    progress[index] = error.runs;
    const failure = { kind, seed: error.seed, replay: error.replay, report, stack };
    await say({ type: "failed", failure, trace: error.trace });
  }
}

await work(workerData as Assignment);
