// Waking is only a notice. A wait takes its value in `run`, in the same breath as it resolves, so
// there is no moment at which a cancellation could find a value taken but not delivered.

import type { Job } from "../driver.js";
import type { AbortError } from "../errors.js";
import { Link } from "../task/link.js";
import type { Owner, Task } from "../task/task.js";

/** One pending call of a waiting method. It is in the task tree for as long as it can take. */
export abstract class Wait<T> extends Link implements Job {
  declare protected readonly task: Task;
  declare private resolve: (value: T) => void;
  declare private reject: (error: unknown) => void;
  declare private isScheduled: boolean;
  /** The cancellation that is still to be delivered. */
  declare private cancellation: AbortError | undefined;

  constructor(task: Task) {
    super();
    this.task = task;
    this.isScheduled = false;
    this.cancellation = undefined;
  }

  abstract readonly label: string;
  /** Whether `take` would return or throw now. */
  abstract isReady(): boolean;
  /** Arranges for `notify` to be called. */
  protected abstract enter(): void;
  protected abstract take(): T;
  /** Undoes `enter`, after `take` or instead of it. */
  protected abstract leave(): void;

  get owner(): Owner {
    return this.task.owner;
  }

  /** Starts waiting. A wait that is not admitted takes nothing before the scheduler resumes it. */
  begin(isAdmitted: boolean): Promise<T> {
    const promise = new Promise<T>((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    const { live, scheduler } = this.task;
    scheduler.inspector?.waitBegan(this);
    this.cancellation = live.cancellation;
    if (!isAdmitted && !scheduler.isStepped) {
      this.isScheduled = true;
      scheduler.postpone(this);
    }
    if (this.cancellation === undefined) {
      this.linkBefore(live.end);
      this.enter();
    }
    if (this.cancellation || (this.isLinked && this.isReady())) this.notify();
    return promise;
  }

  /** Tells the wait that it may be ready. */
  notify(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.task.scheduler.resume(this);
  }

  run(): void {
    this.isScheduled = false;
    if (this.cancellation) {
      this.reject(this.cancellation);
      this.cancellation = undefined;
    } else if (this.isLinked && !this.task.isCancelled && this.isReady()) {
      this.unlink();
      try {
        this.resolve(this.take());
      } catch (error) {
        this.reject(error);
      }
      this.leave();
    } else {
      return;
    }
    this.task.scheduler.inspector?.waitEnded(this);
  }

  override onCancel(error: AbortError): void {
    if (!this.isLinked) return;
    this.unlink();
    this.cancellation = error;
    this.leave();
    // On a host even a postponed wait rejects now, so that a timeout's body can unwind in time.
    if (this.task.scheduler.isStepped) this.notify();
    else this.run();
  }
}
