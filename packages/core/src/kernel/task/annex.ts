// For work that a task starts but does not own, such as the fibers that another library shares
// between callers. Nothing here is a wait or a spawn, so it adds no step to a simulated run.

import type { AsyncRuntime } from "../../runtime.js";
import type { AbortError } from "../../support/errors.js";
import type { JoinHandle } from "./join-handle.js";
import { Link } from "./link.js";
import { type Group, Task, taskOf } from "./task.js";

/** A shield directly under the root, with no body. Closing the root waits until it is left. */
export interface Annex {
  /** What is spawned on this is in no scope and has no deadline. */
  readonly rt: AsyncRuntime;
  /** Lets the root finish closing while the annex and its tasks go on. */
  release(): void;
  /** Passes the remaining tasks to the root, which cancels them if it is closing. */
  leave(): void;
}

/** A child of the root that a simulator counts as part of `origin`'s task. */
abstract class Offshoot extends Task {
  constructor(origin: Task) {
    super(origin.scheduler.rootEnd.next as Task);
    // A simulator knows a task by its spawner. Elsewhere this would only keep the spawner alive.
    if (this.scheduler.isStepped) this.owner = origin.owner;
  }
}

class StandIn extends Offshoot {
  constructor(origin: Task) {
    super(origin);
    this.finish();
    this.group.remove(false, undefined);
  }
}

/** Stands beside a shield, to hear of the cancellation that the shield keeps out. */
class Lookout extends Link {
  constructor(private readonly notify: () => void) {
    super();
  }

  override onCancel(): void {
    this.notify();
  }
}

class AnnexTask extends Offshoot implements Annex, Group {
  readonly rt: AsyncRuntime;
  private readonly rootGroup: Group;
  private readonly lookout: Lookout;
  /** It counts itself, and the root counts it and its tasks as one. */
  private members = 1;
  private isReleased = false;

  constructor(origin: Task, onClosing: () => void) {
    super(origin);
    this.cancellation = this.scheduler.shutdown;
    this.rootGroup = this.group;
    this.group = this;
    this.rt = this.scheduler.runtimeFor(this);
    this.lookout = new Lookout(onClosing);
    this.lookout.linkBefore(this);
  }

  get current(): Group {
    return this.isFinished ? this.rootGroup : this;
  }

  add(): void {
    this.members++;
  }

  remove(): void {
    if (--this.members === 0) this.release();
  }

  claim(): boolean {
    return false;
  }

  unjoined(error: unknown): void {
    this.rootGroup.unjoined(error);
  }

  override mark(error: AbortError, pierceShields: boolean): Link {
    return pierceShields ? super.mark(error, true) : this.end;
  }

  release(): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.rootGroup.remove(false, undefined);
  }

  leave(): void {
    const closing = this.parent.cancellation;
    this.lookout.unlink();
    if (closing && !this.cancellation) this.cancelWith(closing, false);
    this.finish();
    this.remove();
  }
}

/** An `rt` that acts as the root's, but whose steps a simulator counts as those of `rt`'s task. */
export function standInFor(rt: AsyncRuntime): AsyncRuntime {
  const origin = taskOf(rt, "standInFor(rt)");
  return origin.scheduler.runtimeFor(new StandIn(origin));
}

/** Opens an annex on `rt`'s root. `onClosing` is called when that root is closed or halted. */
export function openAnnex(rt: AsyncRuntime, onClosing: () => void): Annex {
  return new AnnexTask(taskOf(rt, "openAnnex(rt, onClosing)"), onClosing);
}

/**
 * Makes a task a child of `rt`'s, as if it had been spawned there, which undoes any cancellation
 * that it has not yet seen. The task must have no children, and must not have used its signal.
 */
export function moveTask(rt: AsyncRuntime, handle: JoinHandle<unknown>): void {
  const parent = taskOf(rt, "moveTask(rt, handle)").live;
  const task = handle.source.subject as Task;
  if (task.isFinished) return;
  const formerGroup = task.group;
  for (const link of [task, task.end]) {
    link.unlink();
    link.linkBefore(parent.end);
  }
  task.parent = parent;
  task.deadline = parent.deadline;
  task.cancellation = parent.cancellation;
  task.group = parent.group.current;
  task.group.add();
  formerGroup.remove(false, undefined);
}
