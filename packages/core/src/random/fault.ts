import { taskOf } from "../kernel/task/task.js";
import type { AsyncRuntime } from "../runtime.js";
import { checkProbability } from "./rng.js";

/**
 * Declares a place where library code may be made to take its unlucky path. In the simulator it is
 * true with `probability`, by the seed. Everywhere else it is always false.
 *
 * @example
 * ```ts
 * import { fault } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * if (fault(rt, "disk full")) throw new Error("Only a simulation gets here");
 * console.log("saved"); // prints saved
 * ```
 */
export function fault(rt: AsyncRuntime, name: string, probability = 0.1): boolean {
  const usage = 'fault(rt, "cache miss", 0.1)';
  const { driver } = taskOf(rt, usage).scheduler;
  if (driver.fault === undefined) return false;
  checkProbability(probability, usage);
  return driver.fault(name, probability);
}
