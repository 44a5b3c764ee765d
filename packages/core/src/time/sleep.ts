import type { Task } from "../task/task.js";
import { Wait } from "../wait/wait.js";
import type { Timer } from "./timers.js";

/** A wait for an instant. */
export class Sleep extends Wait<void> implements Timer {
  sequence = 0;
  heapIndex = -1;
  private hasFired = false;

  constructor(
    task: Task,
    public instant: number,
  ) {
    super(task);
  }

  get label(): string {
    return "sleep";
  }

  get isTimeout(): boolean {
    return false;
  }

  fire(): void {
    this.hasFired = true;
    this.notify();
  }

  isReady(): boolean {
    return this.hasFired;
  }

  protected enter(): void {
    this.task.scheduler.timers.add(this, this.instant);
  }

  protected take(): void {}

  protected leave(): void {
    this.task.scheduler.timers.remove(this);
  }
}
