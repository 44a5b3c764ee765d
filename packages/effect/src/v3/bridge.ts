// What must be remembered on one side of the border for the other.

import { type AsyncRuntime, taskLocal } from "@anyrt/core";
import { processWide } from "@anyrt/core/kit";
import { type Cause, Context, Runtime as EffectRuntime, FiberRef } from "effect-v3";
import type { Provenance } from "../shared/host.js";
import type { ThrownCauses } from "../shared/thrown-causes.js";
import type { AnyFiber } from "./lineage.js";

/** The service tag of an `AsyncRuntime`. `layer` provides it, and so does `runEffect`. */
export class Runtime extends Context.Tag("@anyrt/effect/Runtime")<Runtime, AsyncRuntime>() {}

/** The runtimes that this package has provided as `Runtime`. */
export const provenances = processWide(
  "effect3.provenances",
  () => new WeakMap<AsyncRuntime, Provenance<AnyFiber>>(),
);

/** The `rt` of the `runEffect` that a fiber descends from. Replacing the context leaves it be. */
export const currentCaller = FiberRef.unsafeMake<AsyncRuntime | undefined>(undefined, {
  join: (joiner) => joiner,
});

/** The services and FiberRefs of the fiber that a task descends from. */
export const inherited = processWide("effect3.inherited", () =>
  taskLocal(EffectRuntime.defaultRuntime),
);

/** The `ThrownCauses` of the enclosing `withRuntime`. */
export const thrownCauses = processWide("effect3.thrownCauses", () =>
  taskLocal<ThrownCauses<Cause.Cause<unknown>>>(),
);
