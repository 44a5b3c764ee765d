// Running on a ManagedRuntime.

import type { RootRuntime } from "@anyrt/core";
import { Cause, Effect, Exit, type ManagedRuntime, Runtime, type Scope } from "effect-v3";
import { fiberControl } from "./lineage.js";

/** A ManagedRuntime with any services. */
export type Managed = ManagedRuntime.ManagedRuntime<never, unknown>;

/** The Effect runtime that `managed` has built. Throws if there is none yet, or no longer. */
export function builtBy(managed: Managed): Runtime.Runtime<never> {
  // Not `runFork`, which takes a turn to hand over even a layer that builds at once.
  const exit = managed.runSyncExit(Effect.runtime());
  if (Exit.isSuccess(exit)) return exit.value;
  throw new Error(
    Runtime.isAsyncFiberException(Cause.squash(exit.cause))
      ? "The ManagedRuntime is still building its layer. First `await runtime.runtime()`"
      : "The ManagedRuntime is disposed, or its layer failed",
    { cause: exit.cause },
  );
}

/** Makes disposing `managed` close `rt`, before the layer's services are released. */
export function closeWith(managed: Managed, rt: RootRuntime): void {
  // Disposal interrupts no fibers in Effect 3, and only this field, which its type omits, tells of it.
  const { scope } = managed as Managed & { readonly scope: Scope.Scope };
  const closing = Effect.promise(() => rt.close());
  const keeper = managed.runFork(
    Effect.onInterrupt(Effect.never, () => closing),
    { scope },
  );
  rt.signal.addEventListener("abort", () => fiberControl.interrupt(keeper));
}
