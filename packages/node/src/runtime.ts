import { AsyncResource } from "node:async_hooks";
import { createRuntime, type Driver, type RootRuntime, type RuntimeOptions } from "@anyrt/core";
import { callSurely, contextsOf, HostClock, realTimer } from "@anyrt/core/adapter";

const resolved = Promise.resolve();
const contexts = contextsOf({ AsyncResource });

function defer(callback: () => void): void {
  callSurely(setImmediate, "setImmediate", callback);
}

/** A tick that is queued from a microtask runs once the microtask queue is empty. */
function afterMicrotasks(callback: () => void): void {
  // oxlint-disable-next-line typescript/unbound-method -- it does not use `this`
  void resolved.then(() => realTimer(process.nextTick, "nextTick")(callback));
}

function createNodeDriver(): Driver {
  const clock = new HostClock(defer);
  return {
    now: () => clock.now(),
    wallClock: () => Date.now(),
    setTimer: clock.setTimer.bind(clock),
    defer,
    afterMicrotasks,
    contexts,
    entropy: () => crypto.getRandomValues(new Uint32Array(1))[0]!,
  };
}

/** A driver like that of `createNodeRuntime`, for adapters that change a part of it. */
export const nodeDriver: Driver = /* @__PURE__ */ createNodeDriver();

/**
 * Makes a runtime on Node's event loop. It holds the process open only while a timer is set.
 *
 * @example
 * ```ts
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * await rt.sleep(10);
 * console.log("awake"); // prints awake
 * ```
 */
export function createNodeRuntime(options?: RuntimeOptions): RootRuntime {
  return createRuntime(createNodeDriver(), options);
}
