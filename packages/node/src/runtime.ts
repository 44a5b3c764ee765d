import { AsyncResource } from "node:async_hooks";
import { createRuntime, type Driver, type RootRuntime, type RuntimeOptions } from "@anyrt/core";
import { contextsOf } from "@anyrt/core/kit";

const resolved = Promise.resolve();

/** The driver behind `createNodeRuntime`, for adapters that change a part of it. */
export const nodeDriver: Driver = {
  now: () => performance.now(),
  wallClock: () => Date.now(),
  setTimer(callback, delay) {
    // setTimeout would make a timer that is due wait another millisecond.
    if (delay === 0) {
      const immediate = setImmediate(callback);
      return () => clearImmediate(immediate);
    }
    const ms = Math.ceil(delay);
    const timeout = setTimeout(callback, ms);
    // Node keeps a list for each delay, and saves it for the next timer if this one is unreferenced
    // first. Whole seconds tend to come again, and there are too few of them to pile up.
    return () => {
      if (ms % 1000 === 0) timeout.unref?.();
      clearTimeout(timeout);
    };
  },
  contexts: contextsOf({ AsyncResource }),
  defer: (callback) => void setImmediate(callback),
  // A tick that is queued from a microtask runs once the microtask queue is empty.
  afterMicrotasks: (callback) => void resolved.then(() => process.nextTick(callback)),
  entropy: () => crypto.getRandomValues(new Uint32Array(1))[0]!,
};

/** Makes a runtime on Node's event loop. It holds the process open only while a timer is set. */
export function createNodeRuntime(options?: RuntimeOptions): RootRuntime {
  return createRuntime(nodeDriver, options);
}
