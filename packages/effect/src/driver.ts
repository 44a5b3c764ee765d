import type { Driver, StartingTask, TaskState } from "@anyrt/core";
import { type AsyncHooks, contextsOf, detached, HostClock, realTimer } from "@anyrt/core/kit";
import { Clock, Context, Duration, Effect, Random, Scheduler } from "effect";

interface Host {
  process?: { getBuiltinModule?(name: string): AsyncHooks | undefined };
  setImmediate?: (callback: () => void) => unknown;
}

/** Only server engines have them. The look-up is not an import, so bundlers leave it alone. */
const contexts = contextsOf((globalThis as Host).process?.getBuiltinModule?.("node:async_hooks"));

/**
 * Runs deferred callbacks through Effect's scheduler. A `TestClock` waits only for tasks that
 * descend from the sleep it woke, and promise callbacks do not. So one task stays scheduled for as
 * long as callbacks keep coming, and the clock stands still until they stop.
 */
class Turns {
  private callbacks: Array<() => void> = [];
  private scheduled = 0;
  private taken = 0;
  private dispatcher: Scheduler.SchedulerDispatcher;

  constructor(private readonly scheduler: Scheduler.Scheduler) {
    this.dispatcher = scheduler.makeDispatcher();
  }

  defer(callback: () => void): void {
    this.callbacks.push(callback);
    if (this.scheduled === 0) this.keepTurning();
  }

  keepTurning(): void {
    this.scheduled++;
    // Each turn schedules the next, which would hand one request's context on and on.
    detached(contexts, () => {
      const { dispatcher } = this;
      dispatcher.scheduleTask(() => dispatcher === this.dispatcher && this.turn(), 0);
      this.guardAgainstFakeTimers();
    });
  }

  /** A dispatcher whose fake immediate is dropped would never run a task again. */
  private guardAgainstFakeTimers(): void {
    const { setImmediate } = globalThis as Host;
    const real = realTimer(setImmediate, "setImmediate");
    if (real === setImmediate) return;
    const { taken } = this;
    real!(() => {
      if (this.taken !== taken) return;
      this.dispatcher = this.scheduler.makeDispatcher();
      this.scheduled = 1;
      this.turn();
    });
  }

  private turn(): void {
    this.taken++;
    // Of the tasks that share a turn, the last to be scheduled is the one that a clock may await.
    if (--this.scheduled > 0) return;
    const { callbacks } = this;
    if (callbacks.length === 0) return;
    this.callbacks = [];
    this.keepTurning();
    for (const callback of callbacks) callback();
  }
}

/** The life of a task as an effect: interrupting it aborts the task, and an abort interrupts it. */
function lifeOf(task: StartingTask): Effect.Effect<void> {
  return Effect.callback<void>((resume) => {
    let hasEnded = false;
    let onEnd = (state: TaskState): void =>
      resume(state === "aborted" ? Effect.interrupt : Effect.void);
    task.begin((state) => {
      hasEnded = true;
      onEnd(state);
    });
    return Effect.callback<void>((unwound) => {
      if (hasEnded) return unwound(Effect.void);
      onEnd = () => unwound(Effect.void);
      task.abort(new Error("The task's fiber was interrupted"));
    });
  });
}

type Timing = Pick<Driver, "now" | "setTimer">;

/** Time on a Clock that the user has provided, such as a `TestClock`. */
function timingOn(clock: Clock.Clock, context: Context.Context<never>, turns: Turns): Timing {
  const fork = Effect.runForkWith(context);
  const now = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6;
  /** The latest instant that a sleep has reached. Rounding to nanoseconds may put `now` short of it. */
  let reached = -Infinity;

  return {
    now: () => Math.max(now(), reached),
    setTimer(callback, delay, instant) {
      let isCancelled = false;
      const fire = (): void => {
        if (isCancelled) return;
        if (instant - now() < 1e-3) reached = Math.max(reached, instant);
        turns.keepTurning();
        callback();
      };
      if (delay < 1e-3) {
        turns.defer(fire);
        return () => (isCancelled = true);
      }
      const fiber = fork(Effect.andThen(clock.sleep(Duration.millis(delay)), Effect.sync(fire)));
      return () => fiber.interruptUnsafe();
    },
  };
}

/** A driver on the Clock, Random and Scheduler of `context`, in which every task is a fiber. */
export function createEffectDriver(context: Context.Context<never>): Driver {
  const clock = Context.get(context, Clock.Clock);
  const random = Context.get(context, Random.Random);
  const turns = new Turns(Context.get(context, Scheduler.Scheduler));
  const fork = Effect.runForkWith(context);
  const defer = (callback: () => void): void => turns.defer(callback);
  // Effect's own Clock is the host's, except that it loses its way among fake timers.
  const isHostClock = clock === Context.get(Context.empty(), Clock.Clock);
  const timing: Timing = isHostClock ? new HostClock(defer) : timingOn(clock, context, turns);

  return {
    now: () => timing.now(),
    wallClock: () => clock.currentTimeMillisUnsafe(),
    setTimer: timing.setTimer.bind(timing),
    defer,
    contexts,
    entropy: () => Math.floor(random.nextDoubleUnsafe() * 2 ** 32),
    start: (task) => void fork(lifeOf(task)),
  };
}
