import { isNode } from "../platform/platform.js";
import { counted } from "../text/text.js";
import { saveTrace } from "../trace/save.js";
import { type Command, HELP, parseCommand } from "./arguments.js";
import { showProgress } from "./progress.js";
import { shardFromEnvironment } from "./shard.js";
import { Sweep } from "./sweep.js";
import type { Verdict } from "./verdict.js";

const EXIT_CODES = { passed: 0, failed: 1, error: 2, interrupted: 130 };

function describe(verdict: Verdict, runs: string): string {
  if (verdict.status === "interrupted") {
    const { unfinished } = verdict;
    return `Interrupted after ${runs} with no failure.${unfinished ? `\n${unfinished.report}` : ""}`;
  }
  if (verdict.status === "failed") return verdict.failure.report;
  const coverage = verdict.exhausted
    ? "Every schedule was tried."
    : `${counted(verdict.schedules, "different schedule was", "different schedules were")} tried.`;
  return `No failure in ${runs}. ${coverage}`;
}

function writeTrace(verdict: Verdict, path: string | undefined): void {
  if (verdict.status !== "failed" || !verdict.trace || path === undefined) return;
  try {
    saveTrace(verdict.trace, path);
    console.error(`Trace written to ${path}`);
  } catch (error) {
    console.error(`The trace could not be written: ${String(error)}`);
  }
}

/** Adds the shard that the environment names, unless a flag has settled which runs to make. */
function withShard(command: Command): Command {
  const { options } = command;
  const found = (options.shard ?? options.replay) === undefined && shardFromEnvironment();
  if (!found) return command;
  console.error(found.notice);
  return found.shard ? { ...command, options: { ...options, shard: found.shard } } : command;
}

/** Under `node --inspect`, leaves the port to the process of the runs, where a step may pause for long. */
function withDebugger(command: Command): Command {
  const inspector =
    isNode && process.features.inspector && process.getBuiltinModule("node:inspector");
  if (!inspector || !inspector.url()) return command;
  inspector.close();
  return { ...command, stepTimeout: command.stepTimeout ?? Infinity };
}

async function run(command: Command): Promise<number> {
  const started = performance.now();
  const sweep = new Sweep(command);
  // A CI service sends the second of these when a job's time is up.
  process.once("SIGINT", () => sweep.interrupt());
  process.once("SIGTERM", () => sweep.interrupt());
  const verdict = await sweep.verdict.finally(showProgress(sweep));

  const { runs, plan } = sweep;
  const seconds = Math.round(performance.now() - started) / 1000;
  const { seed, shard } = plan ?? {};
  writeTrace(verdict, plan?.tracePath);
  if (command.json) {
    console.log(JSON.stringify({ ...verdict, trace: undefined, runs, seconds, seed, shard }));
  } else {
    const facts = [`${seconds} s`, plan && `seed ${seed}`, shard && `shard ${shard}`];
    console.log(describe(verdict, `${counted(runs, "run")} (${facts.filter(Boolean).join(", ")})`));
  }
  if (verdict.status === "passed") {
    for (const warning of verdict.warnings) console.error(`Warning: ${warning}`);
  }
  return EXIT_CODES[verdict.status];
}

async function main(args: string[]): Promise<number> {
  try {
    const command = parseCommand(args);
    if (command) return await run(withDebugger(withShard(command)));
    console.log(HELP);
    return EXIT_CODES.passed;
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    if (args.includes("--json")) console.log(JSON.stringify({ status: "error", message }));
    console.error(`anyrt-sim: ${message}\nRun anyrt-sim --help for usage.`);
    return EXIT_CODES.error;
  }
}

process.exitCode = await main(process.argv.slice(2));
