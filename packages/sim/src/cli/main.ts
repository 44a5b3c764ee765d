import { counted } from "../text/text.js";
import { saveTrace } from "../trace/save.js";
import { type Command, HELP, parseCommand } from "./arguments.js";
import { showProgress } from "./progress.js";
import { Sweep, type Verdict } from "./sweep.js";

const EXIT_CODES = { passed: 0, failed: 1, error: 2, interrupted: 130 };

function describe(verdict: Verdict, runs: string): string {
  if (verdict.status === "interrupted") return `Interrupted after ${runs} with no failure.`;
  if (verdict.status === "failed") return verdict.failure.report;
  return `No failure in ${runs}.${verdict.exhausted ? " Every schedule was tried." : ""}`;
}

function writeTrace(verdict: Verdict, path: string | undefined): void {
  if (verdict.status !== "failed" || path === undefined) return;
  try {
    saveTrace(verdict.trace, path);
    console.error(`Trace written to ${path}`);
  } catch (error) {
    console.error(`The trace could not be written: ${String(error)}`);
  }
}

async function run(command: Command): Promise<number> {
  const interruption = new AbortController();
  process.once("SIGINT", () => interruption.abort());
  const started = performance.now();
  const sweep = new Sweep(command, interruption.signal);
  const verdict = await sweep.verdict.finally(showProgress(sweep));

  const { runs, plan } = sweep;
  const seconds = Math.round(performance.now() - started) / 1000;
  writeTrace(verdict, plan?.tracePath);
  if (command.json) {
    console.log(JSON.stringify({ ...verdict, trace: undefined, runs, seconds, seed: plan?.seed }));
  } else {
    console.log(describe(verdict, `${counted(runs, "run")} (${seconds} s, seed ${plan?.seed})`));
  }
  return EXIT_CODES[verdict.status];
}

async function main(args: string[]): Promise<number> {
  try {
    const command = parseCommand(args);
    if (command) return await run(command);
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
