// The entry point for browsers, workerd and whatever else has no "node" export condition.

import type { AsyncRuntime, Body } from "@anyrt/core";
import { createWebRuntime } from "@anyrt/web";
import { runOn, type RunOptions } from "./run.js";

export type { RunOptions } from "./run.js";

let shared: AsyncRuntime | undefined;

function defaultRuntime(): AsyncRuntime {
  // On workerd a timer belongs to the request that set it, so requests cannot share one.
  if (globalThis.navigator?.userAgent === "Cloudflare-Workers") return createWebRuntime();
  shared ??= createWebRuntime();
  return shared;
}

/**
 * Runs `body` as a task, and gives an ordinary promise. Aborting `signal` cancels the body, and once
 * that has unwound the promise rejects with `signal.reason`. A body that still returns gives its
 * value. Tasks that the body leaves running go on.
 *
 * @example
 * ```ts
 * import { run } from "anyrt/auto";
 *
 * function greetLater(name: string, options?: { signal?: AbortSignal }): Promise<string> {
 *   return run(async (rt) => {
 *     await rt.sleep(10);
 *     return `Hello, ${name}`;
 *   }, options);
 * }
 * console.log(await greetLater("world")); // prints Hello, world
 * ```
 */
export function run<T>(body: Body<T>, options?: RunOptions): Promise<T> {
  return runOn(defaultRuntime, body, options);
}
