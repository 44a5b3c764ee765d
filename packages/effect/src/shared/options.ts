// The arguments of the entry points, which are the same on both versions of Effect.

import type { AsyncRuntime, RuntimeOptions } from "@anyrt/core";
import {
  badArgument,
  checkFunction,
  checkOptions,
  checkRuntime,
  RUNTIME_OPTIONS,
} from "@anyrt/core/kit";

/** Options of `withRuntime`. Those of a runtime apply when the call has to make one. */
export interface WithRuntimeOptions<E> extends RuntimeOptions {
  /** Turns what the body threw into a typed failure. What this throws is a defect. */
  catch?: ((error: unknown) => E) | undefined;
}

/** Throws unless these are arguments for `withRuntime`. */
export function checkWithRuntime(body: unknown, options: unknown): void {
  checkFunction(body, "withRuntime((rt) => work(rt))");
  checkOptions(
    options,
    { ...RUNTIME_OPTIONS, catch: "value" },
    "withRuntime(body, { catch: toError })",
  );
}

/** Throws unless these are arguments for `runEffect`. */
export function checkRunEffect(rt: AsyncRuntime, effect: unknown, isEffect: boolean): void {
  const usage = "runEffect(rt, Effect.succeed(1))";
  checkRuntime(rt, usage);
  if (!isEffect) throw badArgument("an Effect", effect, usage);
}
