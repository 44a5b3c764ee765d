import type { Driver, StartingTask } from "@anyrt/core";
import { HostClock } from "@anyrt/core/adapter";
import { contexts, type Dispatcher, Turns } from "./turns.js";

/** A Clock that the user has provided, such as a `TestClock`. */
export interface ProvidedClock {
  /** Monotonic milliseconds. */
  now(): number;
  /** Calls `wake` after `ms`. Returns a function that gives up. */
  sleep(ms: number, wake: () => void): () => void;
}

/** Effect's services, as a driver needs them. */
export interface DriverServices {
  /** Undefined for Effect's own, which is the host's except that it loses its way among fake timers. */
  readonly clock: ProvidedClock | undefined;
  wallClock(): number;
  /** A number from 0 up to 1. */
  random(): number;
  makeDispatcher(): Dispatcher;
  /** Runs a task in a fiber of its own. */
  fork(task: StartingTask): void;
}

type Timing = Pick<Driver, "now" | "setTimer">;

function timingOn(clock: ProvidedClock, turns: Turns): Timing {
  /** The latest instant that a sleep has reached. Rounding to nanoseconds may put `now` short of it. */
  let reached = -Infinity;

  return {
    now: () => Math.max(clock.now(), reached),
    setTimer(callback, delay, instant) {
      let isCancelled = false;
      const fire = (): void => {
        if (isCancelled) return;
        if (instant - clock.now() < 1e-3) reached = Math.max(reached, instant);
        turns.keepTurning();
        callback();
      };
      let giveUp: (() => void) | undefined;
      if (delay < 1e-3) turns.defer(fire);
      else giveUp = clock.sleep(delay, fire);
      return () => {
        isCancelled = true;
        giveUp?.();
      };
    },
  };
}

/** A driver on Effect's services, in which every task is a fiber. */
export function driverOn(services: DriverServices): Driver {
  const turns = new Turns(() => services.makeDispatcher());
  const defer = (callback: () => void): void => turns.defer(callback);
  const timing: Timing = services.clock ? timingOn(services.clock, turns) : new HostClock(defer);

  return {
    now: () => timing.now(),
    wallClock: () => services.wallClock(),
    setTimer: timing.setTimer.bind(timing),
    defer,
    contexts,
    entropy: () => Math.floor(services.random() * 2 ** 32),
    start: (task) => services.fork(task),
  };
}

/**
 * Begins a task inside its fiber, and calls `resume` when it ends. Returns what to call if the fiber
 * is interrupted: that aborts the task, and calls back in place of `resume` once it has unwound.
 */
export function beginInFiber(
  task: StartingTask,
  resume: (wasAborted: boolean) => void,
): (onUnwound: () => void) => void {
  let hasEnded = false;
  let onEnd = resume;
  task.begin((state) => {
    hasEnded = true;
    onEnd(state === "aborted");
  });
  return (onUnwound) => {
    if (hasEnded) return onUnwound();
    onEnd = onUnwound;
    task.abort(new Error("The task's fiber was interrupted"));
  };
}
