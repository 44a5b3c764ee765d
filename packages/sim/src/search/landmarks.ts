import { callersOf } from "../text/location.js";
import type { Outcome } from "../run/outcome.js";
import type { SimTask } from "../world/sim-task.js";
import type { Window } from "./window.js";

/**
 * The windows at which a task comes to another place in its code, and the end of each task. There
 * are too many pairs of windows to try, and the rounds of one loop are much alike.
 */
export function findLandmarks({ entries }: Outcome<unknown>): Window[] {
  const landmarks = new Map<string, Window>();
  const progress = new Map<SimTask, { steps: number; place: string }>();
  const add = ({ kind }: SimTask, steps: number): unknown =>
    kind && landmarks.set(`${kind.ordinal} ${steps}`, { kind: kind.ordinal, steps });

  for (const entry of entries) {
    if (entry.kind !== "step") continue;
    const { steps = 0, place: before } = progress.get(entry.task) ?? {};
    const place = callersOf(entry.origin)
      .filter((frame) => !frame.includes("node:"))
      .join()
      .replaceAll("async ", "");
    if (steps > 0 && place !== before) add(entry.task, steps);
    progress.set(entry.task, { steps: steps + 1, place });
  }
  for (const [task, { steps }] of progress) if (steps > 1) add(task, steps);
  return [...landmarks.values()];
}
