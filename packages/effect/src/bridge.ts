// What must be remembered on one side of the border for the other.

import { type AsyncRuntime, taskLocal } from "@anyrt/core";
import { Cause, type Clock, Context, Effect } from "effect";
import type { Call } from "./call.js";

/** The service tag of an `AsyncRuntime`. `layer` provides it, and so does `runEffect`. */
export class Runtime extends Context.Service<Runtime, AsyncRuntime>()("@anyrt/effect/Runtime") {}

/** How a provided runtime came to be. */
export interface Provenance {
  /** The Clock that tells the same time. Under any other, the runtime is of no use. */
  readonly clock: Clock.Clock;
  /** Where to run what Effect would not interrupt. */
  readonly shielded: AsyncRuntime;
  /** The `runEffect` that provided it, if one did. */
  readonly call?: Call;
}

/** The runtimes that this package has provided as `Runtime`. */
export const provenances = new WeakMap<AsyncRuntime, Provenance>();

/** The context of the fiber that a task descends from, with its services, span and annotations. */
export const fiberContext = taskLocal<Context.Context<never>>(Context.empty());

const REMEMBERED_CAUSES = 64;

/** The causes behind what `runEffect` has thrown, so that `withRuntime` can restore them. */
export class ThrownCauses {
  private readonly causes = new Map<unknown, Cause.Cause<unknown>>();

  remember(thrown: unknown, cause: Cause.Cause<unknown>): void {
    this.causes.delete(thrown);
    this.causes.set(thrown, cause);
    if (this.causes.size > REMEMBERED_CAUSES) this.causes.delete(this.causes.keys().next().value);
  }

  restore(thrown: unknown): Effect.Effect<never, unknown> | undefined {
    const cause = this.causes.get(thrown);
    return cause && Effect.failCause(cause);
  }
}

/** The `ThrownCauses` of the enclosing `withRuntime`. */
export const thrownCauses = taskLocal<ThrownCauses>();
