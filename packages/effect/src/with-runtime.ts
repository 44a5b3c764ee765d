import {
  type AsyncRuntime,
  type Body,
  isAbortError,
  type RootRuntime,
  type RuntimeOptions,
} from "@anyrt/core";
import { Cause, Clock, Context, Effect } from "effect";
import { fiberContext, provenances, Runtime, thrownCauses } from "./bridge.js";
import { type AnyFiber, isInterruptible } from "./lineage.js";
import { createEffectRuntime } from "./runtime.js";
import { type Host, hostOn, spawnFor } from "./shared/host.js";
import { checkWithRuntime, type WithRuntimeOptions } from "./shared/options.js";
import { isTemporaryRoot } from "./shared/survivors.js";
import { ThrownCauses } from "./shared/thrown-causes.js";

/** The runtime in the fiber's context, if it tells the same time as the fiber. */
function providedHost(fiber: AnyFiber): Host<AnyFiber> | undefined {
  const rt = Context.getOrUndefined(fiber.context as Context.Context<Runtime>, Runtime);
  return rt && hostOn(rt, provenances.get(rt), fiber.getRef(Clock.Clock), isInterruptible(fiber));
}

function temporaryRoot(options: RuntimeOptions, context: Context.Context<never>): RootRuntime {
  const rt = createEffectRuntime({ ...options, context });
  isTemporaryRoot.set(rt, true);
  return rt;
}

function runTask<T, E>(
  host: Host<AnyFiber>,
  fiber: AnyFiber,
  context: Context.Context<never>,
  body: Body<T>,
  toFailure: ((error: unknown) => E) | undefined,
): Effect.Effect<T, E> {
  const causes = new ThrownCauses<Cause.Cause<unknown>>();
  const fail = (error: unknown): Effect.Effect<never, E> => {
    const cause = causes.recall(error) as Cause.Cause<E> | undefined;
    const restored = cause && Effect.failCause(cause);
    if (isAbortError(error)) return restored ?? Effect.interrupt;
    if (restored) return toFailure ? Effect.mapError(restored, toFailure) : restored;
    return toFailure ? Effect.failSync(() => toFailure(error)) : Effect.die(error);
  };
  const settle = async (rt: AsyncRuntime): Promise<Effect.Effect<T, E>> => {
    thrownCauses.set(rt, causes);
    try {
      return Effect.succeed(await fiberContext.run(rt, context, body));
    } catch (error) {
      return fail(error);
    }
  };
  return Effect.callback<T, E>((resume) => {
    const abort = spawnFor(host, fiber, settle, resume);
    return Effect.suspend(() => {
      const task = abort();
      // A body that fails as it unwinds must not go unheard.
      return Effect.catchCause(Effect.asVoid(Effect.flatten(Effect.promise(() => task))), (cause) =>
        Cause.hasInterruptsOnly(cause) ? Effect.void : Effect.orDie(Effect.failCause(cause)),
      );
    });
  });
}

/**
 * Runs anyrt code in the current fiber's context. Interrupting the effect cancels the body and
 * waits for it to unwind; an `AbortError` interrupts the fiber. What the body throws is a defect,
 * except that a failure which came out of `runEffect` goes back as it was (name it as `E`).
 *
 * If the context has a `Runtime` on the fiber's `Clock`, the body is a task of that. Otherwise it
 * gets a runtime of its own, which closes when the body ends.
 *
 * @example
 * ```ts
 * import { withRuntime } from "anyrt/effect";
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
  return Effect.withFiber((fiber) => {
    const { context } = fiber;
    const provided = providedHost(fiber);
    if (provided) return runTask(provided, fiber, context, body, options.catch);
    return Effect.acquireUseRelease(
      Effect.sync(() => temporaryRoot(options, context)),
      (rt) => runTask({ parent: rt }, fiber, context, body, options.catch),
      (rt) => Effect.promise(() => rt.close()),
    );
  });
}
