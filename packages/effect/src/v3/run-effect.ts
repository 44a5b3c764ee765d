import type { AsyncRuntime } from "@anyrt/core";
import {
  Cause,
  Clock,
  Context,
  DefaultServices,
  Effect,
  Runtime as EffectRuntime,
  Exit,
  FiberRef,
  type FiberRefs,
  pipe,
  Random,
} from "effect-v3";
import { Call } from "../shared/call.js";
import { awaitExit, interruptionError } from "../shared/exit.js";
import { checkRunEffect } from "../shared/options.js";
import { currentCaller, inherited, provenances, Runtime, thrownCauses } from "./bridge.js";
import { servicesOf } from "./driver.js";
import { forNewFibers, pin } from "./fork.js";
import { fiberControl } from "./lineage.js";
import { randomOn, RuntimeClock, RuntimeScheduler } from "./services.js";
import { reportEnd, supervisorFor } from "./supervisor.js";

/** `shielded` keeps the clock and scheduler going for finalizers after `rt` is cancelled. */
function runFiber<T, E>(
  rt: AsyncRuntime,
  shielded: AsyncRuntime,
  effect: Effect.Effect<T, E, Runtime>,
): Promise<Exit.Exit<T, E>> {
  const call = new Call(shielded, fiberControl);
  const clock = new RuntimeClock(call);
  provenances.set(rt, { clock, shielded, call });
  const runtime = EffectRuntime.provideService(forNewFibers(inherited.get(rt)), Runtime, rt);
  const services = servicesOf(runtime).pipe(
    Context.add(Clock.Clock, clock),
    Context.add(Random.Random, randomOn(call.root)),
  );
  const updateRefs = (refs: FiberRefs.FiberRefs): FiberRefs.FiberRefs =>
    pipe(
      refs,
      pin(FiberRef.currentContext, runtime.context),
      pin(DefaultServices.currentServices, services),
      pin(FiberRef.currentScheduler, new RuntimeScheduler(call)),
      pin(FiberRef.currentSupervisor, supervisorFor(refs)),
      pin(currentCaller, rt),
    );
  const fiber = EffectRuntime.runFork(runtime)(effect, { updateRefs });
  const exit = new Promise<Exit.Exit<T, E>>((resolve) => fiber.addObserver(resolve));
  fiber.addObserver(() => {
    // The supervisor hears last, and the call would take its own fiber for a survivor.
    reportEnd(fiber);
    call.end();
  });
  return awaitExit(rt, exit, () => fiberControl.interrupt(fiber));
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
  return inherited.run(rt, inherited.get(rt), (rt) =>
    // oxlint-disable-next-line anyrt/no-outer-rt -- cancelling the caller interrupts the fiber
    rt.shield((shielded) => runFiber(rt, shielded, effect)),
  );
}

/**
 * Runs an Effect on `rt`'s time, randomness and scheduler, so also in the simulator. It rejects with
 * the typed failure or defect itself, or with `AbortError` if the fiber was interrupted. Cancelling
 * interrupts the fiber and waits for its finalizers. Fibers that Effect lets outlive it, such as
 * those of `forkDaemon`, go on until they end or the root runtime closes.
 *
 * @example
 * ```ts
 * import { runEffect } from "anyrt/effect/v3";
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
    // Inside a span, Effect 3 wraps an error in a proxy.
    const thrown = Cause.isInterruptedOnly(cause)
      ? interruptionError(rt, cause)
      : Cause.originalError(Cause.squash(cause));
    thrownCauses.get(rt)?.remember(thrown, cause);
    throw thrown;
  });
}
