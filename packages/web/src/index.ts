import type { Driver, RootRuntime, RuntimeOptions } from "@anyrt/core";
import { type AsyncHooks, contextsOf, HostClock, runtimeOn } from "@anyrt/core/adapter";
import { defer } from "./defer.js";

type Host = { process?: { getBuiltinModule?(name: string): AsyncHooks | undefined } };

/** Only server engines have them. The look-up is not an import, so bundlers leave it alone. */
const contexts = contextsOf((globalThis as Host).process?.getBuiltinModule?.("node:async_hooks"));

/**
 * Makes a runtime on standard globals alone, for browsers, workers, Deno, Bun and workerd.
 *
 * @example
 * ```ts
 * import { createWebRuntime } from "anyrt/web";
 *
 * await using rt = createWebRuntime();
 * await rt.sleep(10);
 * console.log("awake"); // prints awake
 * ```
 */
export function createWebRuntime(options?: RuntimeOptions): RootRuntime {
  const clock = new HostClock(defer);
  const driver: Driver = {
    now: () => clock.now(),
    wallClock: () => Date.now(),
    setTimer: clock.setTimer.bind(clock),
    defer,
    contexts,
    entropy: () => crypto.getRandomValues(new Uint32Array(1))[0]!,
  };
  return runtimeOn(driver, options);
}
