import type { Job } from "@anyrt/core";
import type { HeapEntry } from "@anyrt/core/kit";
import type { Chain } from "./chains.js";
import type { SimTask } from "./sim-task.js";

/** Code that an event loop calls, as a step of the task that asked for it. */
export interface Callback extends Job {
  readonly simTask: SimTask;
  /** Tells it from others with the same label in the trace hash. */
  readonly serial: number;
  /** What a report adds to the label, such as a file's name. The trace hash leaves it out. */
  readonly detail?: string | undefined;
  /** Where it was asked for, if locations are being gathered. */
  readonly origin: Error | undefined;
  /** The async chain that asked for it, if chains are being followed. */
  readonly chain: Chain | undefined;
  /** True once it has been taken back. */
  readonly isCleared?: boolean;
}

/** A callback that is due at an instant. */
export interface TimerCallback extends Callback, HeapEntry {
  /** The ms that it was set for. */
  readonly delay: number;
}

/** Decides when the timers, immediates and I/O callbacks of one machine run. */
export interface Loop {
  /** Sets `timer` for its `instant`, which is on the world's clock. */
  addTimer(timer: TimerCallback): void;
  /** Takes `timer` back, if it is set. */
  removeTimer(timer: TimerCallback): void;
  addImmediate(immediate: Callback): void;
  /** Queues the callback of an operation that has completed. */
  addCompletion(completion: Callback): void;
  /** Queues the callback of a socket that has been closed. */
  addClosing(closing: Callback): void;
  /**
   * Sets the one timer of the machine's runtime, for an instant on the machine's clock. `fire` runs
   * no user code. Returns a function that cancels it.
   */
  setRuntimeTimer(instant: number, fire: () => void, isBackground: boolean): () => void;
  /** While `fire` runs: the time that the runtime is to see, if not the machine's own. */
  readonly firingInstant: number | undefined;
  /** Counts timers that would keep a process alive. */
  changeHolding(change: 1 | -1): void;
  /** Drops all that is pending, as a crash does. */
  close(): void;
}
