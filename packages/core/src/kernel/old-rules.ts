// OLD RULES. This is all that core keeps for the sake of stored replay strings, which record the
// steps of an earlier release. Nothing here affects a new run, or a runtime that is not simulated.

import type { Task } from "./task/task.js";

/**
 * Whether `block` may take two more microtasks to reject, so as to name its callers. In format 1 a
 * scope may not: a member's own code can run in the same step, and would overtake the scope's caller.
 */
export function mayRejectLate(block: Task): boolean {
  const isScope = (block.group as object) === block;
  return !isScope || block.scheduler.driver.followsRules?.(2) !== false;
}
