import { Worker } from "node:worker_threads";
import { isNode } from "../platform/platform.js";
import { locationOf } from "../text/location.js";
import { Board } from "./board.js";
import type { Activity, Assignment, Order } from "./messages.js";

/** A thread that stays in one step is asked this often where it is. Between microtasks it cannot say. */
const ASKING_PERIOD = 250;

/** A thread that explores, and what is known of it from outside. */
export class WatchedThread {
  readonly worker: Worker;
  private readonly board = new Board();
  private runs = 0;
  private beats = 0;
  private runTime = 0;
  private stepTime = 0;
  private location: string | undefined = undefined;

  constructor(order: Order, index: number) {
    const workerData: Assignment = { ...order, index, memory: this.board.memory };
    this.worker = new Worker(new URL("./worker.js", import.meta.url), { workerData });
  }

  /** Reads the thread's board, `elapsed` ms after the last look. */
  look(elapsed: number): Activity {
    const { runs, beats, seed, hasFailed } = this.board;
    const isSameStep = seed !== undefined && beats === this.beats;
    const nextQuestion = (Math.floor(this.stepTime / ASKING_PERIOD) + 1) * ASKING_PERIOD;
    this.runTime = seed !== undefined && runs === this.runs ? this.runTime + elapsed : 0;
    this.stepTime = isSameStep ? this.stepTime + elapsed : 0;
    this.runs = runs;
    this.beats = beats;
    if (!isSameStep) this.location = undefined;
    if (this.location === undefined && this.stepTime >= nextQuestion) void this.locate();
    const { runTime, stepTime, location } = this;
    return { runs, seed, isShrinking: hasFailed, runTime, stepTime, location };
  }

  private async locate(): Promise<void> {
    if (!isNode || !process.features.inspector) return;
    const { askForStack } = await import("./thread-stack.js");
    askForStack(this.worker, (stack) => {
      this.location ??= locationOf({ name: "Error", message: "", stack });
    });
  }
}
