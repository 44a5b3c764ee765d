// The entry point for Node, Bun and Deno. Its types are those of `index.ts`.

import type { AsyncRuntime, Body } from "@anyrt/core";
import { createNodeRuntime } from "@anyrt/node";
import { runOn, type RunOptions } from "./run.js";

let shared: AsyncRuntime | undefined;

function defaultRuntime(): AsyncRuntime {
  shared ??= createNodeRuntime();
  return shared;
}

/** See `index.ts`. */
export function run<T>(body: Body<T>, options?: RunOptions): Promise<T> {
  return runOn(defaultRuntime, body, options);
}
