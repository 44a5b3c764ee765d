import type { Driver, StartingTask } from "@anyrt/core";
import {
  Clock,
  Context,
  DefaultServices,
  Duration,
  Effect,
  FiberRefs,
  Random,
  Runtime,
} from "effect-v3";
import { beginInFiber, driverOn, type ProvidedClock } from "../shared/driver.js";
import { dispatcherFor, onNextTurn } from "./dispatcher.js";
import { forNewFibers } from "./fork.js";
import { fiberControl } from "./lineage.js";
import { RuntimeClock } from "./services.js";

/** The life of a task as an effect: interrupting it aborts the task, and an abort interrupts it. */
function lifeOf(task: StartingTask): Effect.Effect<void> {
  return Effect.async<void>((resume) => {
    const abort = beginInFiber(task, (wasAborted) =>
      resume(wasAborted ? Effect.interrupt : Effect.void),
    );
    return Effect.async<void>((unwound) => abort(() => unwound(Effect.void)));
  });
}

function isTestClock(clock: Clock.Clock): boolean {
  return "adjust" in clock;
}

function monotonicTime(clock: Clock.Clock): number {
  if (clock instanceof RuntimeClock) return clock.now();
  // An older TestClock throws if it is asked for nanoseconds when its time is no whole number of them.
  if (isTestClock(clock)) return clock.unsafeCurrentTimeMillis();
  return Number(clock.unsafeCurrentTimeNanos()) / 1e6;
}

function providedClock(clock: Clock.Clock, runtime: Runtime.Runtime<never>): ProvidedClock {
  const fork = Runtime.runFork(runtime);
  return {
    now: () => monotonicTime(clock),
    sleep(ms, wake) {
      const sleeper = fork(Effect.zipRight(clock.sleep(Duration.millis(ms)), Effect.sync(wake)));
      const giveUp = (): void => fiberControl.interrupt(sleeper);
      // An older TestClock loses its lock for good if a sleep is interrupted as it begins.
      return isTestClock(clock) ? () => onNextTurn(giveUp) : giveUp;
    },
  };
}

/** The Clock and Random of `runtime`, which Effect 3 keeps apart from its context. */
export function servicesOf(
  runtime: Runtime.Runtime<never>,
): Context.Context<DefaultServices.DefaultServices> {
  return FiberRefs.getOrDefault(runtime.fiberRefs, DefaultServices.currentServices);
}

/** A driver on the Clock and Random of `captured`, in which every task is a fiber. */
export function createEffectDriver(captured: Runtime.Runtime<never>): Driver {
  const runtime = forNewFibers(captured);
  const clock = Context.get(servicesOf(runtime), Clock.Clock);
  const random = Context.get(servicesOf(runtime), Random.Random);
  const isHostClock = clock === Context.get(DefaultServices.liveServices, Clock.Clock);
  const dispatcher = dispatcherFor(runtime);
  const fork = Runtime.runFork(runtime);

  return driverOn({
    clock: isHostClock ? undefined : providedClock(clock, runtime),
    wallClock: () => clock.unsafeCurrentTimeMillis(),
    random: () => Effect.runSync(random.next),
    makeDispatcher: () => dispatcher,
    fork: (task) => void fork(lifeOf(task)),
  });
}
