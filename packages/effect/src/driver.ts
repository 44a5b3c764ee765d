import type { Driver, StartingTask } from "@anyrt/core";
import { Clock, Context, Duration, Effect, Random, Scheduler } from "effect";
import { beginInFiber, driverOn, type ProvidedClock } from "./shared/driver.js";

/** The life of a task as an effect: interrupting it aborts the task, and an abort interrupts it. */
function lifeOf(task: StartingTask): Effect.Effect<void> {
  return Effect.callback<void>((resume) => {
    const abort = beginInFiber(task, (wasAborted) =>
      resume(wasAborted ? Effect.interrupt : Effect.void),
    );
    return Effect.callback<void>((unwound) => abort(() => unwound(Effect.void)));
  });
}

/** A driver on the Clock, Random and Scheduler of `context`, in which every task is a fiber. */
export function createEffectDriver(context: Context.Context<never>): Driver {
  const clock = Context.get(context, Clock.Clock);
  const random = Context.get(context, Random.Random);
  const scheduler = Context.get(context, Scheduler.Scheduler);
  const fork = Effect.runForkWith(context);
  const provided: ProvidedClock = {
    now: () => Number(clock.monotonicTimeNanosUnsafe()) / 1e6,
    sleep(ms, wake) {
      const fiber = fork(Effect.andThen(clock.sleep(Duration.millis(ms)), Effect.sync(wake)));
      return () => fiber.interruptUnsafe();
    },
  };

  return driverOn({
    clock: clock === Context.get(Context.empty(), Clock.Clock) ? undefined : provided,
    wallClock: () => clock.currentTimeMillisUnsafe(),
    random: () => random.nextDoubleUnsafe(),
    makeDispatcher: () => scheduler.makeDispatcher(),
    fork: (task) => void fork(lifeOf(task)),
  });
}
