import type { Job } from "@anyrt/core";
import type { HeapEntry } from "@anyrt/core/kit";
import type { Strand } from "../search/strands.js";
import type { NodeLoop } from "./node-loop.js";
import type { SimTask } from "./sim-task.js";

/** A job that could run now. The heap fields are for strategies that go by priority. */
export class Step implements HeapEntry {
  index = 0;
  older: Step | undefined = undefined;
  newer: Step | undefined = undefined;
  instant = 0;
  sequence = 0;
  heapIndex = -1;
  /** For strategies that tell the chains of a task apart. */
  strand: Strand | undefined = undefined;
  /** Whether on a host it would take a turn of the event loop. */
  readonly takesATurn: boolean;

  constructor(
    readonly job: Job,
    readonly task: SimTask,
    /** How many steps had run when it became ready. */
    readonly readyAt: number,
    /** Whether the last of those steps made it ready, rather than the clock or the network. */
    readonly isCaused: boolean,
    /** The event loop whose callback it is, if it is not a task's wait. */
    readonly loop: NodeLoop | undefined,
  ) {
    this.takesATurn = loop !== undefined || job.label === "yield";
  }
}

/** The steps that could run now, by position and by age, with constant-time removal. */
export class RunQueue {
  readonly steps: Step[] = [];
  oldest: Step | undefined = undefined;
  /** How many of them would be microtasks of an earlier step on a host. */
  promptSteps = 0;
  /** How many are tasks that the clock or the network has woken. */
  wokenSteps = 0;
  private newest: Step | undefined = undefined;

  add(step: Step): void {
    step.index = this.steps.push(step) - 1;
    step.task.ready.push(step);
    this.tally(step, 1);
    step.older = this.newest;
    if (this.newest) this.newest.newer = step;
    else this.oldest = step;
    this.newest = step;
  }

  remove(step: Step): void {
    const last = this.steps.pop()!;
    if (last !== step) this.steps[(last.index = step.index)] = last;
    removeItem(step.task.ready, step);
    this.tally(step, -1);
    const { older, newer } = step;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    step.older = undefined;
    step.newer = undefined;
  }

  private tally({ takesATurn, isCaused }: Step, change: 1 | -1): void {
    if (takesATurn) return;
    if (isCaused) this.promptSteps += change;
    else this.wokenSteps += change;
  }
}

/** Removes `item`, which is nearly always the only one. */
export function removeItem<T>(items: T[], item: T): void {
  if (items[items.length - 1] === item) items.pop();
  else items.splice(items.indexOf(item), 1);
}
