import type { PendingTimer } from "../globals/pending-timer.js";
import { listTimers } from "./causes.js";
import type { Registry } from "../world/registry.js";
import type { Problem } from "./outcome.js";
import { at } from "../text/location.js";
import { listed } from "../text/text.js";

/** The problem of tasks that outlive the body uncancelled. Hosts' and background ones are meant to. */
export function describeLeakedTasks({ running }: Registry): Problem | undefined {
  const leaked = [...running].filter(
    ({ info, machine }) => !info.isCancelled && !info.isBackground && machine.name === undefined,
  );
  if (leaked.length === 0) return undefined;
  return {
    kind: "leak",
    summary: "tasks were still running when the body ended",
    details: listed(leaked, (task) => `${task.name}, spawned${at(task.origin)}`),
  };
}

/** The problem of guards that are held after every task has unwound. */
export function describeLeakedGuards({ holdings }: Registry): Problem | undefined {
  if (holdings.size === 0) return undefined;
  return {
    kind: "leak",
    summary: "guards were never released",
    details: listed(
      [...holdings.values()],
      ({ kind, holder, origin }) => `a ${kind} guard, taken by ${holder.name}${at(origin)}`,
    ),
  };
}

/** The timers of the test's own code that would keep a process alive. */
export function findLeakedTimers(timers: readonly PendingTimer[]): PendingTimer[] {
  return timers.filter(
    ({ hasRef, kind, simTask }) =>
      hasRef && kind !== "setImmediate" && simTask.machine.name === undefined,
  );
}

/** The problem of timers that were set when the body ended, and that no unwinding task cleared. */
export function describeLeakedTimers(timers: readonly PendingTimer[]): Problem | undefined {
  const leaked = timers.filter(({ isCleared }) => !isCleared);
  if (leaked.length === 0) return undefined;
  return {
    kind: "leak",
    summary: "timers were still set when the body ended",
    details: listTimers(leaked),
  };
}
