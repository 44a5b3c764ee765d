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
