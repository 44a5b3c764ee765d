import { type AsyncHooks, contextsOf, realTimer } from "@anyrt/core/adapter";
import { detached } from "@anyrt/core/kit";

interface Host {
  process?: { getBuiltinModule?(name: string): AsyncHooks | undefined };
  setImmediate?: (callback: () => void) => unknown;
}

/** Async contexts, on server engines. The look-up is not an import, so bundlers leave it alone. */
export const contexts = contextsOf(
  (globalThis as Host).process?.getBuiltinModule?.("node:async_hooks"),
);

/** Runs each task on a later turn. */
export interface Dispatcher {
  scheduleTask(task: () => void, priority: number): void;
}

/**
 * Runs deferred callbacks through a dispatcher. A `TestClock` waits only for tasks that descend
 * from the sleep it woke, and promise callbacks do not. So one task stays scheduled for as long as
 * callbacks keep coming, and the clock stands still until they stop.
 */
export class Turns {
  private callbacks: Array<() => void> = [];
  private scheduled = 0;
  private taken = 0;
  private dispatcher: Dispatcher;

  constructor(private readonly makeDispatcher: () => Dispatcher) {
    this.dispatcher = makeDispatcher();
  }

  defer(callback: () => void): void {
    this.callbacks.push(callback);
    if (this.scheduled === 0) this.keepTurning();
  }

  keepTurning(): void {
    this.scheduled++;
    // Each turn schedules the next, which would hand one request's context on and on.
    detached(contexts, () => {
      const { dispatcher } = this;
      dispatcher.scheduleTask(() => dispatcher === this.dispatcher && this.turn(), 0);
      this.guardAgainstFakeTimers();
    });
  }

  /** A dispatcher whose fake immediate is dropped would never run a task again. */
  private guardAgainstFakeTimers(): void {
    const { setImmediate } = globalThis as Host;
    const real = realTimer(setImmediate, "setImmediate");
    if (real === setImmediate) return;
    const { taken } = this;
    real!(() => {
      if (this.taken !== taken) return;
      this.dispatcher = this.makeDispatcher();
      this.scheduled = 1;
      this.turn();
    });
  }

  private turn(): void {
    this.taken++;
    // Of the tasks that share a turn, the last to be scheduled is the one that a clock may await.
    if (--this.scheduled > 0) return;
    const { callbacks } = this;
    if (callbacks.length === 0) return;
    this.callbacks = [];
    this.keepTurning();
    for (const callback of callbacks) callback();
  }
}
