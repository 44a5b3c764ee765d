import { callSurely } from "@anyrt/core/adapter";
import { FiberRef, FiberRefs, type Runtime } from "effect-v3";
import type { Dispatcher } from "../shared/turns.js";
import { RuntimeScheduler } from "./services.js";
import { brakeIn } from "./test-clock.js";

/** Calls `callback` on the event loop's next turn, even if fake timers drop it. */
export function onNextTurn(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => unknown };
  if (setImmediate) callSurely(setImmediate, "setImmediate", callback);
  else callSurely(setTimeout, "setTimeout", callback);
}

/**
 * Where a runtime on `runtime` takes its turns. Effect 3's schedulers use microtasks, which give
 * timers and I/O no turn, so it is the event loop. Inside a `runEffect` it is that call's runtime.
 */
export function dispatcherFor(runtime: Runtime.Runtime<never>): Dispatcher {
  const scheduler = FiberRefs.getOrDefault(runtime.fiberRefs, FiberRef.currentScheduler);
  const schedule =
    scheduler instanceof RuntimeScheduler
      ? (task: () => void) => scheduler.scheduleTask(task)
      : onNextTurn;
  const brake = brakeIn(runtime.context);
  if (brake === undefined) return { scheduleTask: schedule };
  return {
    scheduleTask(task) {
      brake.hold();
      schedule(() => {
        try {
          task();
        } finally {
          brake.release();
        }
      });
    },
  };
}
