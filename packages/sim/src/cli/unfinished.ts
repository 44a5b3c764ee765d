// What is said about a run that did not end.

import type { Command } from "./arguments.js";
import type { Activity, Plan } from "./messages.js";
import { rerunCommand } from "./rerun.js";

/** How the report begins, for each way in which a run can fail to end. */
export const HEADINGS = {
  hang: [
    "a step did not end",
    "The simulator cannot interrupt a loop that is synchronous, or that awaits only promises which",
    "are already settled. If the step is merely slow, allow it longer with --step-timeout.",
  ].join("\n"),
  "out-of-memory": "a thread exhausted its memory",
  crash: "Node was ended in the middle of a run, which most often means that it ran out of memory",
};

/** "has been in one step for 5 s, at file:line". */
export function describeLongStep({ stepTime, location }: Activity): string {
  const place = location === undefined ? "" : `, at ${location}`;
  return `has been in one step for ${Math.floor(stepTime / 100) / 10} s${place}`;
}

/** Says that a run `did` something, and how to run it again. */
export function describeRun(command: Command, plan: Plan, activity: Activity, did: string): string {
  const { seed, isShrinking } = activity;
  const subject = isShrinking
    ? `The run with seed ${seed} failed, and an attempt to shrink it`
    : `The run with seed ${seed}`;
  return `${subject} ${did}.\nRun it again with:\n  ${rerunCommand(command, plan, activity)}`;
}
