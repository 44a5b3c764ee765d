import type { Body, Job } from "@anyrt/core";
import type { Choice, Strategy } from "../search/strategy.js";
import type { CappedDraws } from "./capped-draws.js";
import { writeCaps } from "./draw-caps.js";
import { mix } from "./hash.js";
import type { NodeLoop } from "./node-loop.js";
import { RunQueue, Step } from "./run-queue.js";
import type { SimTask } from "./sim-task.js";
import { TapeWriter } from "./tape.js";

const LEAST_PATIENCE = 16;
/** Among many ready steps a long wait is natural, so patience grows with their number. */
const PATIENCE_PER_READY_STEP = 8;

/** Makes and records every decision of a run that its seed does not fix. */
export class Chooser {
  readonly queue = new RunQueue();
  readonly tape = new TapeWriter();
  /** How many times there was more than one step to pick from. */
  picks = 0;
  /** Whether a starving step was ever run without asking the strategy. */
  hasOverruled = false;
  /** A hash of the options drawn. Runs can differ in those and still take the same steps. */
  drawHash = 0;
  /** Set only in a run that shrinks random values, or that repeats such a run. */
  readonly capped: CappedDraws | undefined;
  private previous: SimTask | undefined = undefined;

  constructor(
    private strategy: Strategy | undefined,
    private patience: number,
  ) {
    this.capped = strategy?.capped;
    if (this.capped) writeCaps(this.capped.caps, this.tape);
  }

  /** From now on, takes the default at every decision. */
  stopExploring(): void {
    this.strategy = undefined;
  }

  spawned(task: SimTask, body: Body<unknown> | undefined): void {
    this.strategy?.spawned?.(task, body);
  }

  add(job: Job, task: SimTask, stepsSoFar: number, isCaused: boolean, loop?: NodeLoop): void {
    const step = new Step(job, task, stepsSoFar, isCaused, loop);
    this.queue.add(step);
    this.strategy?.added?.(step);
  }

  /** Removes the next step to run. There must be one. */
  next(stepsSoFar: number): Step {
    const step = this.queue.steps.length === 1 ? this.queue.oldest! : this.pick(stepsSoFar);
    this.queue.remove(step);
    this.strategy?.removed?.(step);
    this.previous = step.task;
    return step;
  }

  /** One of the options of `choice`, where 0 is the uneventful one. */
  draw(choice: Choice): number {
    if (this.strategy === undefined) return 0;
    const option = this.strategy.draw(choice);
    this.tape.record(option);
    this.drawHash = mix(this.drawHash, option);
    return option;
  }

  private pick(stepsSoFar: number): Step {
    const { steps } = this.queue;
    const oldest = this.queue.oldest!;
    // A task that spins until another has run would otherwise look like a livelock under any
    // strategy that keeps to one task. Once a run is seen to spin, it gets less rope.
    if (stepsSoFar - oldest.readyAt > this.patience + PATIENCE_PER_READY_STEP * steps.length) {
      this.patience = Math.max(LEAST_PATIENCE, this.patience >> 1);
      this.hasOverruled ||= this.strategy !== undefined;
      return oldest;
    }
    const preferred = this.previous?.ready[0] ?? oldest;
    if (this.strategy === undefined) return preferred;
    this.picks++;
    const step = this.strategy.pick(steps, preferred, this.previous);
    this.tape.record(step === preferred ? 0 : step.index + 1);
    return step;
  }
}
