import {
  type AsyncRuntime,
  type Body,
  isAbortError,
  type RootRuntime,
  type RuntimeOptions,
} from "@anyrt/core";
import { checkFunction, checkOptions, RUNTIME_OPTIONS } from "@anyrt/core/kit";
import { Cause, Clock, Context, Effect } from "effect";
import { fiberContext, provenances, Runtime, ThrownCauses, thrownCauses } from "./bridge.js";
import type { Call } from "./call.js";
import { type AnyFiber, isInterruptible } from "./lineage.js";
import { createEffectRuntime } from "./runtime.js";
import { isTemporaryRoot } from "./survivors.js";

/** Options of `withRuntime`. Those of a runtime apply when the call has to make one. */
export interface WithRuntimeOptions<E> extends RuntimeOptions {
  /** Turns what the body threw into a typed failure. What this throws is a defect. */
  catch?: ((error: unknown) => E) | undefined;
}

/** Where a body is spawned, and the `runEffect` that may move it from there. */
interface Host {
  readonly parent: AsyncRuntime;
  readonly call?: Call | undefined;
}

/** The runtime in the fiber's context, if it tells the same time as the fiber. */
function providedHost(fiber: AnyFiber): Host | undefined {
  const rt = Context.getOrUndefined(fiber.context as Context.Context<Runtime>, Runtime);
  if (rt === undefined) return undefined;
  const provenance = provenances.get(rt);
  if (provenance === undefined) return { parent: rt };
  if (provenance.clock !== fiber.getRef(Clock.Clock)) return undefined;
  return { parent: isInterruptible(fiber) ? rt : provenance.shielded, call: provenance.call };
}

function temporaryRoot(options: RuntimeOptions, context: Context.Context<never>): RootRuntime {
  const rt = createEffectRuntime({ ...options, context });
  isTemporaryRoot.set(rt, true);
  return rt;
}

function runTask<T, E>(
  { parent, call }: Host,
  fiber: AnyFiber,
  context: Context.Context<never>,
  body: Body<T>,
  toFailure: ((error: unknown) => E) | undefined,
): Effect.Effect<T, E> {
  const causes = new ThrownCauses();
  const fail = (error: unknown): Effect.Effect<never, E> => {
    const restored = causes.restore(error) as Effect.Effect<never, E> | undefined;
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
    let isPlaced = false;
    const place = (): void => {
      if (!isPlaced) call?.place(task, fiber);
      isPlaced = true;
    };
    const start = (rt: AsyncRuntime): Promise<Effect.Effect<T, E>> => {
      // Only by now has a combinator around the fiber shown that the fiber is one of its arms.
      place();
      return settle(rt);
    };
    const task = parent.spawn(start, { name: "withRuntime" });
    // A scope around a call that is over must not wait even for the task to start.
    if (call?.isRunning === false) place();
    void task.then((outcome) => {
      resume(outcome);
      call?.taskEnded(task);
    });
    return Effect.suspend(() => {
      // Moving the task after this would undo the abort.
      isPlaced = true;
      task.abort(new Error("The fiber was interrupted"));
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
 */
export function withRuntime<T, E = never>(
  body: Body<T>,
  options: WithRuntimeOptions<E> = {},
): Effect.Effect<T, E> {
  checkFunction(body, "withRuntime((rt) => work(rt))");
  checkOptions(
    options,
    { ...RUNTIME_OPTIONS, catch: "value" },
    "withRuntime(body, { catch: toError })",
  );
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
