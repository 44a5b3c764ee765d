// OLD RULES. This is all that the Effect adapter keeps for the sake of stored replay strings, which
// record the steps of an earlier release. Nothing here affects a new run, or a real runtime.

import type { AsyncRuntime } from "@anyrt/core";
import { driverOf } from "@anyrt/core/kit";

/** In format 1, all that a call of `runEffect` starts stays with its caller, even after the call. */
export function keepsWorkWithCaller(rt: AsyncRuntime): boolean {
  return driverOf(rt).followsRules?.(2) === false;
}
