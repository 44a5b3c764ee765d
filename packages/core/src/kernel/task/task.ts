import type { TaskInfo } from "../../driver.js";
import type { AsyncRuntime, Body } from "../../runtime.js";
import { badArgument, isThenable } from "../../support/arguments.js";
import type { AbortError } from "../../support/errors.js";
import type { Budget, Scheduler } from "../scheduler.js";
import type { Wait } from "../wait/wait.js";
import { Link } from "./link.js";

/** The key of the task behind an `rt`. It is shared, so a second copy of core finds it too. */
export const TASK: unique symbol = Symbol.for("anyrt.task");

/** The task behind `rt`, if it is an `AsyncRuntime`. */
export function findTask(rt: unknown): Task | undefined {
  return (rt as { [TASK]?: Task } | null | undefined)?.[TASK];
}

/** The task behind `rt`. Throws an error that shows `usage` if the caller left `rt` out. */
export function taskOf(rt: AsyncRuntime, usage: string): Task {
  const task = findTask(rt);
  if (task === undefined) throw badArgument("the task's runtime first", rt, usage);
  return task;
}

/** Throws an error that shows `usage` unless `rt` is an `AsyncRuntime`. */
export function checkRuntime(rt: AsyncRuntime, usage: string): void {
  taskOf(rt, usage);
}

/** A spawned task or the root: what a timeout, scope or shield is part of. */
export interface Owner extends TaskInfo, Budget {}

/** A scope or the root: what waits for tasks, and hears of failures that nobody joins. */
export interface Group {
  /** The group for a task that starts now: this one, or one further out if this has ended. */
  readonly current: Group;
  add(): void;
  /** `reaction` is that of the member, if it is what runs now. */
  remove(wasCutShort: boolean, reaction: Reaction): void;
  /** Hears of a failure at once. Returns true if it takes care of it. */
  claim(parent: Task, error: unknown): boolean;
  /** Hears of a failure that found no joiner. */
  unjoined(error: unknown): void;
}

/** The promise of the microtask in which a body's promise ends its task. See `stack.ts`. */
export type Reaction = Promise<void> | undefined;

/** Task-local values by key. Replaced, never changed, so that children can share it. */
export type Locals = ReadonlyMap<object, unknown>;

/** Closes a task's stretch of the tree. */
class TaskEnd extends Link {
  constructor(private readonly task: Task) {
    super();
  }

  override onCancel(): void {
    this.task.afterCancel();
  }
}

/** One body's place in the tree. Each `rt` is a view of one. */
export abstract class Task extends Link {
  declare readonly scheduler: Scheduler;
  declare parent: Task;
  declare owner: Owner;
  /** The group that this task's children join. */
  declare group: Group;
  declare end: Link;
  declare deadline: number;
  declare locals: Locals | undefined;
  /** Set once, when the task is cancelled or fails. Every later wait rejects with it. */
  declare cancellation: AbortError | undefined;
  declare isFinished: boolean;
  declare isBackground: boolean;
  /** The head of a list of the waits that end when this task is cancelled. */
  declare newestWait: Wait | undefined;
  declare signal: (Link & { weaken(): void }) | undefined;
  declare protected reaction: Reaction;

  /** Starts a child of `from`, or, given a scheduler, a root. */
  constructor(from: Task | Scheduler) {
    super();
    this.end = new TaskEnd(this);
    this.isFinished = false;
    this.isBackground = false;
    this.signal = undefined;
    this.newestWait = undefined;
    this.reaction = undefined;
    if ("timers" in from) {
      this.scheduler = from;
      this.parent = this;
      this.deadline = Infinity;
      this.previous = this;
      this.next = this;
      this.end.linkBefore(this);
      return;
    }
    const parent = from.live;
    this.scheduler = from.scheduler;
    this.parent = parent;
    this.owner = from.owner;
    this.group = parent.group.current;
    this.deadline = parent.deadline;
    this.locals = from.locals;
    this.isBackground = from.isBackground;
    this.cancellation = parent.cancellation;
    this.linkBefore(parent.end);
    this.end.linkBefore(parent.end);
    this.group.add();
  }

  /** This task or, once it has returned normally, its nearest ancestor that has not. */
  get live(): Task {
    return this.hasPassedOn ? this.findLiveAncestor() : this;
  }

  private findLiveAncestor(): Task {
    let live = this.parent;
    while (live.hasPassedOn) live = live.parent;
    // Shorten the path, so that it is walked once and finished tasks can be collected.
    for (let task = this.parent; task !== live;) {
      const { parent } = task;
      task.parent = live;
      task = parent;
    }
    this.parent = live;
    return live;
  }

  get isCancelled(): boolean {
    return this.live.cancellation !== undefined;
  }

  private get hasPassedOn(): boolean {
    return this.isFinished && this.cancellation === undefined;
  }

  /** Cancels this task and its descendants. Shields hold unless pierced. */
  cancel(reason: unknown, pierceShields = false): void {
    if (this.isFinished || (this.cancellation && !pierceShields)) return;
    this.cancelWith(this.cancellation ?? this.scheduler.abortErrorFor(reason), pierceShields);
  }

  protected cancelWith(error: AbortError, pierceShields: boolean): void {
    this.cancellation = error;
    // Mark everything first: a wait that leaves a queue passes its turn to the next in line,
    // which must already know whether it is cancelled too.
    const { end } = this;
    const reached: Link[] = [];
    for (let link = this.next!; link !== end; link = link.next!) {
      const last = link.mark(error, pierceShields);
      if (last === link) reached.push(link);
      link = last;
    }
    this.onCancel(error);
    for (const link of reached) link.onCancel(error);
    end.onCancel(error);
  }

  override mark(error: AbortError, pierceShields: boolean): Link {
    if (this.cancellation && !pierceShields) return this.end;
    this.cancellation ??= error;
    return this;
  }

  override onCancel(error: AbortError): void {
    // Most tasks have one wait at most, and need no list made of it.
    if (this.newestWait?.older === undefined) this.newestWait?.onCancel(error);
    else for (const wait of this.waits()) wait.onCancel(error);
  }

  /** Called when a cancellation has reached all of this task's descendants. */
  afterCancel(): void {}

  /** Called when a shield inside this cancelled task has ended. */
  afterShield(): void {}

  /** The deadline inside this task, given the one around it. */
  protected deadlineWithin(outer: number): number {
    return outer;
  }

  /** Calls `body`, and then `returned` or `threw`. */
  protected runBody<T>(body: Body<T>): void {
    let result: T | PromiseLike<T>;
    try {
      result = body(this.scheduler.runtimeFor(this));
      if (isThenable(result)) {
        const ending = Promise.resolve(result);
        this.reaction = ending.then(this.returned.bind(this), this.threw.bind(this));
        return;
      }
    } catch (error) {
      return this.threw(error);
    }
    this.returned(result);
  }

  protected returned(_value: unknown): void {}

  protected threw(_error: unknown): void {}

  /** Leaves the tree. What is left of the task passes to its nearest live ancestor. */
  protected finish(): void {
    const parent = this.parent.live;
    this.parent = parent;
    this.isFinished = true;
    this.reaction = undefined;
    if (this.cancellation === undefined) {
      this.signal?.weaken();
      if (this.newestWait) this.passWaitsTo(parent);
      if (this.next !== this.end && this.deadline !== parent.deadline) this.refreshDeadlines();
    }
    this.unlink();
    this.end.unlink();
    // A cancelled task stays in charge of later calls on its `rt`. They need a place in the tree
    // that lasts, and the root's end is the only one.
    if (this.cancellation) this.end = this.scheduler.rootEnd;
  }

  /** What lies in this task's stretch of the tree. */
  protected links(): Link[] {
    const links: Link[] = [];
    for (let link = this.next!; link !== this.end; link = link.next!) links.push(link);
    return links;
  }

  /** The pending waits, oldest first. */
  private waits(): Wait[] {
    const waits: Wait[] = [];
    for (let wait = this.newestWait; wait; wait = wait.older) waits.push(wait);
    return waits.reverse();
  }

  private passWaitsTo(ancestor: Task): void {
    for (const wait of this.waits()) {
      wait.detach();
      wait.attach(ancestor);
    }
  }

  private refreshDeadlines(): void {
    for (const link of this.links()) {
      const task = link as Partial<Task> as Task;
      if (task.parent) task.deadline = task.deadlineWithin(task.parent.live.deadline);
    }
  }
}
