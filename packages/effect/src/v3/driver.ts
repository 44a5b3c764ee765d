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
import { dispatcherFor } from "./dispatcher.js";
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

function providedClock(clock: Clock.Clock, runtime: Runtime.Runtime<never>): ProvidedClock {
  const fork = Runtime.runFork(runtime);
  return {
    now: () =>
      clock instanceof RuntimeClock ? clock.now() : Number(clock.unsafeCurrentTimeNanos()) / 1e6,
    sleep(ms, wake) {
      const sleeper = fork(Effect.zipRight(clock.sleep(Duration.millis(ms)), Effect.sync(wake)));
      return () => fiberControl.interrupt(sleeper);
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
