import type { HeapEntry } from "./collections/timer-heap.js";
import type { Driver } from "./driver.js";
import { Scheduler } from "./kernel/scheduler.js";
import { Root } from "./kernel/task/root.js";
import { taskOf } from "./kernel/task/task.js";
import { Randomness } from "./random/randomness.js";
import { checkSeed } from "./random/rng.js";
import type { AsyncRuntime, RootRuntime, RuntimeOptions } from "./runtime.js";
import { badArgument, checkFunction, checkMilliseconds } from "./support/arguments.js";
import { bindContext } from "./support/context.js";
import { asyncDispose } from "./support/dispose.js";
import { checkOptions, type OptionKinds } from "./support/options.js";
import { TaskRuntime } from "./task-runtime.js";

const DEFAULT_GRACE_PERIOD = 3000;
const DRIVER_METHODS = ["now", "wallClock", "setTimer", "defer", "entropy"] as const;

/** The options of every adapter, for `checkOptions`. */
export const RUNTIME_OPTIONS: OptionKinds<RuntimeOptions> = {
  seed: "value",
  onError: "value",
  gracePeriod: "value",
};

class RootTaskRuntime extends TaskRuntime implements RootRuntime {
  readonly close: () => Promise<void>;

  constructor(root: Root, gracePeriod: number) {
    super(root);
    this.close = root.close.bind(root, gracePeriod);
  }

  [asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Cancels every task of a runtime at once, shields included, and waits for nothing. */
export function halt(rt: RootRuntime): void {
  (taskOf(rt, "halt(rt)") as Root).halt();
}

/** The driver that `rt` runs on. */
export function driverOf(rt: AsyncRuntime): Driver {
  return taskOf(rt, "driverOf(rt)").scheduler.driver;
}

/** The sleeps, timeouts and ticks that are pending anywhere in the runtime of `rt`, in no set order. */
export function timersOf(rt: AsyncRuntime): ReadonlyArray<Readonly<HeapEntry>> {
  const { timers } = taskOf(rt, "timersOf(rt)").scheduler;
  return [...timers.heap.heapEntries];
}

function rejectUnhandled(error: unknown): void {
  void Promise.reject(error);
}

/**
 * Makes a root runtime on `driver`. This is all that an adapter has to call.
 *
 * @example
 * ```ts
 * import { createRuntime } from "anyrt";
 * import { nodeDriver } from "anyrt/node";
 *
 * await using rt = createRuntime({ ...nodeDriver, wallClock: () => 0 });
 * console.log(rt.wallClock()); // prints 0
 * ```
 */
export function createRuntime(driver: Driver, options: RuntimeOptions = {}): RootRuntime {
  for (const method of DRIVER_METHODS) {
    if (typeof driver?.[method] === "function") continue;
    const usage = `createRuntime({ ${DRIVER_METHODS.join(", ")} })`;
    throw badArgument(`the driver's ${method} to be a function`, driver?.[method], usage);
  }
  return runtimeOn(driver, options);
}

/** Like `createRuntime`, for a driver that is known to be whole, so bundles do without that check. */
export function runtimeOn(driver: Driver, options: RuntimeOptions = {}): RootRuntime {
  checkOptions(options, RUNTIME_OPTIONS, "{ seed: 42, gracePeriod: 3000 }");
  const { seed, onError = rejectUnhandled, gracePeriod = DEFAULT_GRACE_PERIOD } = options;
  if (seed !== undefined) checkSeed(seed);
  checkFunction(onError, "{ onError: (error) => console.error(error) }");
  checkMilliseconds(gracePeriod, "{ gracePeriod: 3000 }");

  const randomness = new Randomness(driver, seed);
  // The default stays in the failing task's context, like any other unhandled rejection.
  const report = onError === rejectUnhandled ? onError : bindContext(driver.contexts, onError);
  const scheduler = new Scheduler(driver, randomness, (task) => new TaskRuntime(task), report);
  return new RootTaskRuntime(new Root(scheduler), gracePeriod);
}
