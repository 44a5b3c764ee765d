import { type Chain, firstOf } from "../world/chains.js";
import type { StepEntry } from "../world/journal.js";
import type { SimTask } from "../world/sim-task.js";

/** A task, or one of the async chains that it has started. */
export interface Lane {
  readonly name: string;
}

/** Sorts steps into lanes. The chains of a task called main are main#1, main#2 and so on. */
export class Lanes {
  private readonly byChain = new Map<Chain, Map<SimTask, Lane>>();
  private readonly counts = new Map<SimTask, number>();

  /** The lane of `step`. Ask in the order of the steps, since that numbers the chains. */
  of({ task, chain }: StepEntry): Lane {
    const first = chain && firstOf(chain);
    if (first === undefined || first.ownTask !== undefined) return task;
    const byTask = this.byChain.get(first) ?? new Map<SimTask, Lane>();
    this.byChain.set(first, byTask);
    if (!byTask.has(task)) byTask.set(task, this.newLane(task));
    return byTask.get(task)!;
  }

  private newLane(task: SimTask): Lane {
    const count = (this.counts.get(task) ?? 0) + 1;
    this.counts.set(task, count);
    return { name: `${task.name}#${count}` };
  }
}

/** Whether `step` is the callback of a global timer, whose line is the one that set it. */
export function isTimerStep({ label }: StepEntry): boolean {
  return label === "setTimeout" || label === "setInterval" || label === "setImmediate";
}
