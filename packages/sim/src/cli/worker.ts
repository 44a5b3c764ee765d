// One thread of the command line tool: it explores its share of the runs, and reports to the main one.

import { parentPort, workerData } from "node:worker_threads";
import { searchWith } from "../explore.js";
import { SimulationFailure } from "../failure.js";
import { type ExploreOptions, resolveOptions, type Settings } from "../options.js";
import { emptyCoverage } from "../search/coverage.js";
import type { SimBody } from "../sim.js";
import { Board } from "./board.js";
import { load } from "./load.js";
import type { Assignment, Plan, ThreadMessage } from "./messages.js";
import { replayCommand } from "./rerun.js";
import { seedOfPipeline } from "./shard.js";

const { command, index, fallbackSeed, memory } = workerData as Assignment;
const board = new Board(memory);

async function say(message: ThreadMessage): Promise<void> {
  // The thread may be ended as soon as it has spoken, and what the body printed must be out by then.
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))),
  );
  // oxlint-disable-next-line unicorn/require-post-message-target-origin -- a port has no origin
  parentPort!.postMessage(message);
}

function settle(moduleOptions: ExploreOptions): Settings {
  const flags = command.options;
  const isSharded = (flags.shard ?? moduleOptions.shard ?? "1/1") !== "1/1";
  const sharedSeed = isSharded ? seedOfPipeline() : undefined;
  return resolveOptions(moduleOptions, { flags, fallbackSeed: sharedSeed ?? fallbackSeed });
}

function planOf(settings: Settings): Plan {
  const { seed, runs, timeBudget, globals, shards, trace, replay, strategy } = settings;
  const [{ index, count } = { index: 0, count: 1 }] = shards;
  return {
    seed,
    runs: replay ? 1 : Math.ceil((runs - index) / count),
    timeBudget,
    globals,
    tracePath: typeof trace === "string" ? trace : undefined,
    shard: count > 1 && !replay ? `${index + 1}/${count}` : undefined,
    seedNamesRun: !replay && strategy !== "exhaustive",
  };
}

async function search(body: SimBody<unknown>, settings: Settings): Promise<ThreadMessage> {
  if (settings.replay && index > 0) {
    return { type: "passed", findings: { runs: 0, exhausted: false, coverage: emptyCoverage() } };
  }
  const own: Settings = {
    ...settings,
    shards: [...settings.shards, { index, count: command.workers }],
    // Several threads may fail at once, so the main one writes the trace that it reports.
    trace: false,
    rerunCommand: (replay) => replayCommand(command, replay),
    onStep: () => board.beat(),
  };
  const watchedBody: SimBody<unknown> = (rt, sim) => {
    board.beginRun(sim.seed);
    return body(rt, sim);
  };
  try {
    const { runs, exhausted, coverage } = await searchWith(
      watchedBody,
      own,
      board.endRun.bind(board),
    );
    board.endRun(runs, false);
    return { type: "passed", findings: { runs, exhausted, coverage } };
  } catch (error) {
    if (!(error instanceof SimulationFailure)) throw error;
    const { kind, seed, replay, message: report, cause, trace } = error;
    const stack = cause instanceof Error ? cause.stack : undefined;
    board.endRun(error.runs, true);
    return { type: "failed", failure: { kind, seed, replay, report, stack }, trace };
  } finally {
    board.rest();
  }
}

// Modules that save Node's built-ins as they load must find the simulator's there already.
if (command.options.node) await import("../register.js");
const [body, moduleOptions] = await load(command);
const settings = settle(moduleOptions);
await say({ type: "started", plan: planOf(settings) });
await say(await search(body, settings));
