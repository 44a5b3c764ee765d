import type { Body, Guard, Inspector, TaskInfo, WaitInfo } from "@anyrt/core";
import type { Chains } from "./chains.js";
import type { Chooser } from "./chooser.js";
import type { Machine } from "./machine.js";
import { captureOrigin } from "./origin.js";
import { OuterWaits } from "./outer-waits.js";
import { removeItem } from "./run-queue.js";
import { SimTask } from "./sim-task.js";

/** A guard that has not been released. */
export interface Holding {
  readonly holder: SimTask;
  readonly subject: object;
  readonly kind: string;
  readonly origin: Error | undefined;
}

const EARLY_CALLBACKS = 2000;

const SIM_TASK = Symbol("simTask");
type Tagged = TaskInfo & { [SIM_TASK]?: SimTask };

/** Who exists, who waits for what, and who holds what: all that a report needs. */
export class Registry {
  /** Spawned tasks that have not ended. */
  readonly running = new Set<SimTask>();
  readonly holdings = new Map<object, Holding>();
  /** Where waits were made. */
  readonly origins = new WeakMap<WaitInfo, Error>();
  readonly outerWaits = new OuterWaits();
  /** The task whose code runs now, as far as can be told. */
  current!: SimTask;
  /** Whether to note where things happen. It costs a stack trace each time. */
  isLocating = false;
  /** How many callbacks have been asked of event loops. */
  callbacks = 0;
  /** Set for a run whose steps will be shown. */
  chains: Chains | undefined = undefined;
  private count = 0;

  constructor(private readonly chooser: Chooser) {}

  /** The record of a task. One is made for a root, or a stand-in, on first sight. */
  find(info: Tagged, machine: Machine): SimTask {
    return info[SIM_TASK] ?? this.register(info, machine, undefined, undefined);
  }

  /** The task that code on `machine` belongs to. A shared promise can resume it in another's step. */
  taskOn(machine: Machine): SimTask {
    return this.current.machine === machine ? this.current : (machine.lastTask ?? this.current);
  }

  /** Where a callback is being asked for. An interval may run long after, so early ones count too. */
  locateCallback(): Error | undefined {
    const isEarly = this.chains !== undefined && this.callbacks <= EARLY_CALLBACKS;
    return isEarly ? captureOrigin() : this.locate();
  }

  /** The record of `subject`, if it is a task. */
  lookUp(subject: object | undefined): SimTask | undefined {
    return (subject as Tagged | undefined)?.[SIM_TASK];
  }

  /** Drops what a crashed machine was doing. Gives the guards that are to be released for it. */
  forget(machine: Machine): Guard[] {
    const orphans: Guard[] = [];
    for (const task of this.running) if (task.machine === machine) this.running.delete(task);
    for (const [guard, { holder, kind }] of this.holdings) {
      if (holder.machine !== machine) continue;
      this.holdings.delete(guard);
      // These stand for hardware, which is free again. The program's own locks stay as they were.
      if (kind === "disk" || kind === "pool") orphans.push(guard as Guard);
    }
    return orphans;
  }

  inspectorFor(machine: Machine): Inspector {
    const { outerWaits } = this;
    return {
      taskSpawned: (info, parentInfo, body) => {
        const parent = this.find(parentInfo, machine);
        // A root has no steps of its own: whoever uses its runtime stays the current task.
        if (this.running.has(parent)) this.current = parent;
        const task = this.register(info, machine, parent, body);
        task.origin = this.locate();
        if (!machine.isDead) this.running.add(task);
      },
      taskEnded: (info) => {
        const task = this.find(info, machine);
        this.running.delete(task);
        this.current = task.awaitedBy.at(-1) ?? this.current;
        outerWaits.taskEnded(task);
      },
      taskAwaited: (info) => {
        const task = this.find(info, machine);
        if (!this.running.has(task)) return;
        task.awaitedBy.push(this.current);
        outerWaits.taskAwaited(task);
      },
      waitBegan: (wait) => {
        this.current = this.find(wait.owner, machine);
        this.current.waits.push(wait);
        if (this.isLocating) this.origins.set(wait, this.locate()!);
        outerWaits.waitBegan(wait);
      },
      waitTook: (wait, value) => {
        const holding = this.holdings.get(value as object);
        if (holding === undefined) return;
        const holder = this.find(wait.owner, machine);
        this.holdings.set(value as object, { ...holding, holder, origin: this.origins.get(wait) });
      },
      waitEnded: (wait) => {
        removeItem(this.find(wait.owner, machine).waits, wait);
        outerWaits.waitEnded(wait);
      },
      guardTaken: (guard, subject, kind) => {
        this.holdings.set(guard, { holder: this.current, subject, kind, origin: this.locate() });
      },
      guardReleased: (guard) => void this.holdings.delete(guard),
      wrapBody: (block, body) => outerWaits.wrapBody(block, body),
      bodyAbandoned: (block) => outerWaits.bodyAbandoned(block),
    };
  }

  private register(
    info: Tagged,
    machine: Machine,
    parent: SimTask | undefined,
    body: Body<unknown> | undefined,
  ): SimTask {
    const task = new SimTask(this.count++, info, machine, parent);
    info[SIM_TASK] = task;
    this.chooser.spawned(task, body);
    return task;
  }

  /** The stack of this call, if locations are being gathered. */
  locate(): Error | undefined {
    return this.isLocating ? captureOrigin() : undefined;
  }
}
