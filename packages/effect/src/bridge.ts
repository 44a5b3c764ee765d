// What must be remembered on one side of the border for the other.

import { type AsyncRuntime, taskLocal } from "@anyrt/core";
import { processWide } from "@anyrt/core/kit";
import { type Cause, Context } from "effect";
import type { AnyFiber } from "./lineage.js";
import type { Provenance } from "./shared/host.js";
import type { ThrownCauses } from "./shared/thrown-causes.js";

/** The service tag of an `AsyncRuntime`. `layer` provides it, and so does `runEffect`. */
export class Runtime extends Context.Service<Runtime, AsyncRuntime>()("@anyrt/effect/Runtime") {}

/** The runtimes that this package has provided as `Runtime`. */
export const provenances = processWide(
  "effect4.provenances",
  () => new WeakMap<AsyncRuntime, Provenance<AnyFiber>>(),
);

/** The context of the fiber that a task descends from, with its services, span and annotations. */
export const fiberContext = processWide("effect4.fiberContext", () =>
  taskLocal<Context.Context<never>>(Context.empty()),
);

/** The `ThrownCauses` of the enclosing `withRuntime`. */
export const thrownCauses = processWide("effect4.thrownCauses", () =>
  taskLocal<ThrownCauses<Cause.Cause<unknown>>>(),
);
