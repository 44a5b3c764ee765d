import type { AsyncRuntime } from "@anyrt/core";
import { Cause, Clock, Context, Effect, Exit, Random, Scheduler } from "effect";
import { fiberContext, provenances, Runtime, thrownCauses } from "./bridge.js";
import { fiberControl } from "./lineage.js";
import { clockOn, randomOn, RuntimeScheduler } from "./services.js";
import { Call } from "./shared/call.js";
import { awaitExit, interruptionError } from "./shared/exit.js";
import { checkRunEffect } from "./shared/options.js";
import { supervised } from "./supervisor.js";

/** `shielded` keeps the clock and scheduler going for finalizers after `rt` is cancelled. */
function runFiber<T, E>(
  rt: AsyncRuntime,
  shielded: AsyncRuntime,
  effect: Effect.Effect<T, E, Runtime>,
): Promise<Exit.Exit<T, E>> {
  const call = new Call(shielded, fiberControl);
  const clock = clockOn(call);
  provenances.set(rt, { clock, shielded, call });
  const context = fiberContext
    .get(rt)
    .pipe(
      Context.add(Clock.Clock, clock),
      Context.add(Random.Random, randomOn(call.root)),
      Context.add(Scheduler.Scheduler, new RuntimeScheduler(call)),
      Context.add(Runtime, rt),
    );
  const fiber = Effect.runForkWith(supervised(context, call))(effect);
  const exit = new Promise<Exit.Exit<T, E>>((resolve) => fiber.addObserver(resolve));
  fiber.addObserver(() => call.end());
  return awaitExit(rt, exit, () => fiber.interruptUnsafe());
}

/**
 * Like `runEffect`, but gives the `Exit`, with its typed failure, in place of throwing. Cancelling
 * interrupts the fiber, and gives its exit once its finalizers have run.
 */
export function runEffectExit<T, E>(
  rt: AsyncRuntime,
  effect: Effect.Effect<T, E, Runtime>,
): Promise<Exit.Exit<T, E>> {
  checkRunEffect(rt, effect, Effect.isEffect(effect));
  // A block of its own gives this call an `rt` that no other call shares.
  return fiberContext.run(rt, fiberContext.get(rt), (rt) =>
    // oxlint-disable-next-line anyrt/no-outer-rt -- cancelling the caller interrupts the fiber
    rt.shield((shielded) => runFiber(rt, shielded, effect)),
  );
}

/**
 * Runs an Effect on `rt`'s time, randomness and scheduler, so also in the simulator. It rejects with
 * the typed failure or defect itself, or with `AbortError` if the fiber was interrupted. Cancelling
 * interrupts the fiber and waits for its finalizers. Fibers that Effect lets outlive it, such as a
 * detached one or a cache's lookup, go on until they end or the root runtime closes.
 *
 * @example
 * ```ts
 * import { runEffect } from "anyrt/effect";
 * import { createNodeRuntime } from "anyrt/node";
 * import { Effect } from "effect";
 *
 * await using rt = createNodeRuntime();
 * const answer = Effect.delay(Effect.succeed(42), "10 millis");
 * console.log(await runEffect(rt, answer)); // prints 42
 * ```
 */
export function runEffect<T, E>(
  rt: AsyncRuntime,
  effect: Effect.Effect<T, E, Runtime>,
): Promise<T> {
  return runEffectExit(rt, effect).then((exit) => {
    if (Exit.isSuccess(exit)) return exit.value;
    const { cause } = exit;
    const thrown = Cause.hasInterruptsOnly(cause)
      ? interruptionError(rt, cause)
      : Cause.squash(cause);
    thrownCauses.get(rt)?.remember(thrown, cause);
    throw thrown;
  });
}
