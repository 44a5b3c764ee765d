import { type Patches, USE_REAL } from "./patches.js";
import type { Scene } from "./scene.js";
import { FIRST_TIMER_NUMBER, SimTimer } from "./sim-timer.js";

type Callback = (...values: unknown[]) => void;
interface PromiseTimerOptions {
  signal?: AbortSignal | undefined;
  ref?: boolean | undefined;
}

function clear({ stage }: Scene, handle: unknown): unknown {
  if (handle instanceof SimTimer) return void handle.close();
  const isNumber = typeof handle === "number" || typeof handle === "string";
  const timer = isNumber && stage.timers.get(Number(handle) - FIRST_TIMER_NUMBER);
  return timer ? timer.clear() : USE_REAL;
}

const CALLBACK_TIMERS = {
  setTimeout: (scene: Scene, callback: Callback, delay: unknown, ...values: unknown[]) =>
    new SimTimer(scene, "setTimeout", callback, delay, values),
  setInterval: (scene: Scene, callback: Callback, delay: unknown, ...values: unknown[]) =>
    new SimTimer(scene, "setInterval", callback, delay, values),
  setImmediate: (scene: Scene, callback: Callback, ...values: unknown[]) =>
    new SimTimer(scene, "setImmediate", callback, 0, values),
  clearTimeout: clear,
  clearInterval: clear,
  clearImmediate: clear,
};

/** The error with which Node's promise timers reject. */
function aborted(signal: AbortSignal): Error {
  const error = new Error("The operation was aborted", { cause: signal.reason });
  return Object.assign(error, { name: "AbortError", code: "ABORT_ERR" });
}

function promised<T>(
  scene: Scene,
  kind: "setTimeout" | "setImmediate",
  delay: unknown,
  value: T,
  { signal, ref = true }: PromiseTimerOptions = {},
): Promise<T> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw aborted(signal);
    const onAbort = (): void => {
      timer.close();
      reject(aborted(signal!));
    };
    const onTime = (): void => {
      signal?.removeEventListener("abort", onAbort);
      resolve(value);
    };
    const timer = new SimTimer(scene, kind, onTime, delay, []);
    if (!ref) timer.unref();
    signal?.addEventListener("abort", onAbort, { once: true });
  });
}

async function* ticks<T>(
  scene: Scene,
  delay: number,
  value: T,
  options?: PromiseTimerOptions,
): AsyncGenerator<T> {
  const { machine } = scene;
  const period = delay >= 1 ? delay : 1;
  // Ticks that the consumer was too slow for are still delivered, as in Node.
  for (let due = machine.now() + period; ; due += period) {
    const remaining = due - machine.now();
    yield promised(scene, remaining > 0 ? "setTimeout" : "setImmediate", remaining, value, options);
  }
}

function timeoutSignal(scene: Scene, delay: number): unknown {
  // The real function has the right error for a bad delay.
  if (!(Number.isInteger(delay) && delay >= 0)) return USE_REAL;
  const controller = new AbortController();
  const reason = new DOMException("The operation was aborted due to timeout", "TimeoutError");
  CALLBACK_TIMERS.setTimeout(scene, () => controller.abort(reason), delay).unref();
  return controller.signal;
}

/** Routes every way of setting a timer to virtual time. */
export function patchTimers(patches: Patches): void {
  const promises = patches.load("node:timers/promises");
  patches.route(globalThis, CALLBACK_TIMERS);
  patches.route(patches.load("node:timers"), CALLBACK_TIMERS);
  patches.route(AbortSignal, { timeout: timeoutSignal });
  patches.route(promises, {
    setTimeout: (scene, delay: unknown, value: unknown, options?: PromiseTimerOptions) =>
      promised(scene, "setTimeout", delay, value, options),
    setImmediate: (scene, value: unknown, options?: PromiseTimerOptions) =>
      promised(scene, "setImmediate", 0, value, options),
    setInterval: ticks,
  });
  patches.route(promises.scheduler, {
    wait: (scene, delay: unknown, options?: PromiseTimerOptions) =>
      promised(scene, "setTimeout", delay, undefined, options),
    yield: (scene) => promised(scene, "setImmediate", 0, undefined),
  });
}
