import { createRuntime, type Driver, type RootRuntime, type RuntimeOptions } from "@anyrt/core";
import { WebClock } from "./clock.js";
import { defer } from "./defer.js";

/** Makes a runtime on standard globals alone, for browsers, workers, Deno, Bun and workerd. */
export function createWebRuntime(options?: RuntimeOptions): RootRuntime {
  const clock = new WebClock();
  const driver: Driver = {
    now: () => clock.now(),
    wallClock: () => Date.now(),
    setTimer: (callback, delay) => clock.setTimer(callback, delay),
    defer,
    entropy: () => crypto.getRandomValues(new Uint32Array(1))[0]!,
  };
  return createRuntime(driver, options);
}
