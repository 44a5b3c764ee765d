import { shellWord } from "../text/text.js";
import type { Command } from "./arguments.js";
import type { Activity, Plan } from "./messages.js";

function commandLine({ module, runFlags }: Command, more: readonly string[]): string {
  return ["npx", "anyrt-sim", module, ...runFlags, ...more].map(shellWord).join(" ");
}

/** The command that repeats a failed run. */
export function replayCommand(command: Command, replay: string): string {
  return commandLine(command, ["--replay", replay]);
}

function flagsToReach({ options, workers }: Command, plan: Plan, seed: number): string[] {
  if (options.replay !== undefined) return ["--replay", options.replay];
  const flags = [`--seed=${seed}`];
  if (options.strategy) flags.push("--strategy", options.strategy);
  // Only the first shard has a first run.
  if (plan.shard) flags.push("--shard", plan.seedNamesRun ? "1/1" : plan.shard);
  if (plan.seedNamesRun) return [...flags, "--runs", "1", "--workers", "1"];
  if (options.runs) flags.push("--runs", String(options.runs));
  return [...flags, "--workers", String(workers)];
}

/** The command that gets back to a run which never ended, and so has no replay string. */
export function rerunCommand(command: Command, plan: Plan, activity: Activity): string {
  const flags = flagsToReach(command, plan, activity.seed!);
  return commandLine(command, activity.isShrinking ? [...flags, "--no-shrink"] : flags);
}
