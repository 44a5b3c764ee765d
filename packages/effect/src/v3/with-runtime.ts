import {
  type AsyncRuntime,
  type Body,
  isAbortError,
  type RootRuntime,
  type RuntimeOptions,
} from "@anyrt/core";
import {
  Cause,
  Clock,
  Context,
  Deferred,
  Effect,
  type Runtime as EffectRuntime,
  FiberRefs,
  Option,
  RuntimeFlags,
} from "effect-v3";
import { type Host, hostOn, spawnFor } from "../shared/host.js";
import { checkWithRuntime, type WithRuntimeOptions } from "../shared/options.js";
import { isTemporaryRoot } from "../shared/survivors.js";
import { ThrownCauses } from "../shared/thrown-causes.js";
import { currentCaller, inherited, provenances, Runtime, thrownCauses } from "./bridge.js";
import { servicesOf } from "./driver.js";
import type { AnyFiber } from "./lineage.js";
import { rootOn } from "./runtime.js";

/** What `Effect.runtime()` gives: a fiber's services, FiberRefs and flags at one moment. */
type Captured = EffectRuntime.Runtime<never>;

/** A runtime that the fiber was provided with, if it tells the same time as the fiber. */
function providedHost(captured: Captured): Host<AnyFiber> | undefined {
  const clock = Context.get(servicesOf(captured), Clock.Clock);
  const isInterruptible = RuntimeFlags.interruptible(captured.runtimeFlags);
  const offeredBy = (rt: AsyncRuntime | undefined): Host<AnyFiber> | undefined =>
    rt && hostOn(rt, provenances.get(rt), clock, isInterruptible);
  const service = Option.getOrUndefined(Context.getOption(captured.context, Runtime));
  // A cache runs its lookup in the caller's fiber, but with the context of whoever made the cache.
  return offeredBy(service) ?? offeredBy(FiberRefs.getOrDefault(captured.fiberRefs, currentCaller));
}

function temporaryRoot(captured: Captured, options: RuntimeOptions): RootRuntime {
  const rt = rootOn(captured, options);
  isTemporaryRoot.set(rt, true);
  return rt;
}

/** Runs `body`, and gives the effect that stands for its outcome. */
async function settle<T, E>(
  rt: AsyncRuntime,
  captured: Captured,
  body: Body<T>,
  toFailure: ((error: unknown) => E) | undefined,
): Promise<Effect.Effect<T, E>> {
  const causes = new ThrownCauses<Cause.Cause<unknown>>();
  thrownCauses.set(rt, causes);
  try {
    return Effect.succeed(await inherited.run(rt, captured, body));
  } catch (error) {
    const cause = causes.recall(error) as Cause.Cause<E> | undefined;
    if (isAbortError(error)) return cause ? Effect.failCause(cause) : Effect.interrupt;
    if (!cause) return toFailure ? Effect.failSync(() => toFailure(error)) : Effect.die(error);
    if (!toFailure) return Effect.failCause(cause);
    return Effect.failCauseSync(() =>
      Cause.map(cause, (failure) => toFailure(Cause.originalError(failure))),
    );
  }
}

/** A body that fails as it unwinds must not go unheard. */
function reportUnwinding(outcome: Effect.Effect<unknown, unknown>): Effect.Effect<unknown> {
  return Effect.catchAllCause(outcome, (cause) =>
    Cause.isInterruptedOnly(cause) ? Effect.void : Effect.orDie(Effect.failCause(cause)),
  );
}

function runTask<T, E>(
  host: Host<AnyFiber>,
  run: (rt: AsyncRuntime) => Promise<Effect.Effect<T, E>>,
): Effect.Effect<T, E> {
  // Not `Effect.async`, which can be interrupted after it has registered and before it would clean up.
  const waiting = Effect.uninterruptibleMask((restore) =>
    Effect.withFiberRuntime<Effect.Effect<T, E>>((fiber) => {
      const ended = Deferred.unsafeMake<Effect.Effect<T, E>>(fiber.id());
      const abort = spawnFor(host, fiber, run, (outcome) =>
        Deferred.unsafeDone(ended, Effect.succeed(outcome)),
      );
      return Effect.onError(restore(Deferred.await(ended)), () => {
        void abort();
        return Effect.flatMap(Deferred.await(ended), reportUnwinding);
      });
    }),
  );
  return Effect.flatten(waiting);
}

/**
 * Runs anyrt code with the current fiber's services and FiberRefs. Interrupting the effect cancels
 * the body and waits for it to unwind; an `AbortError` interrupts the fiber. What the body throws is
 * a defect, except that a failure which came out of `runEffect` goes back as it was (name it as `E`).
 *
 * If the fiber has a `Runtime` on its `Clock`, the body is a task of that. Otherwise it gets a
 * runtime of its own, which closes when the body ends.
 *
 * @example
 * ```ts
 * import { withRuntime } from "anyrt/effect/v3";
 * import { Effect } from "effect";
 *
 * const nap = withRuntime(async (rt) => {
 *   await rt.sleep(10);
 *   return "awake";
 * });
 * console.log(await Effect.runPromise(nap)); // prints awake
 * ```
 */
export function withRuntime<T, E = never>(
  body: Body<T>,
  options: WithRuntimeOptions<E> = {},
): Effect.Effect<T, E> {
  checkWithRuntime(body, options);
  return Effect.flatMap(Effect.runtime(), (captured) => {
    const run = (rt: AsyncRuntime): Promise<Effect.Effect<T, E>> =>
      settle(rt, captured, body, options.catch);
    const provided = providedHost(captured);
    if (provided) return runTask(provided, run);
    return Effect.acquireUseRelease(
      Effect.sync(() => temporaryRoot(captured, options)),
      (rt) => runTask({ parent: rt }, run),
      (rt) => Effect.promise(() => rt.close()),
    );
  });
}
