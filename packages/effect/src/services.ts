// Effect's Clock, Random and Scheduler on top of an AsyncRuntime.

import type { AsyncRuntime } from "@anyrt/core";
import { type Clock, Duration, Effect, type Random, Scheduler } from "effect";

function toNanos(ms: number): bigint {
  const whole = Math.trunc(ms);
  return BigInt(whole) * 1_000_000n + BigInt(Math.round((ms - whole) * 1e6));
}

/** A Clock that tells and spends `rt`'s time. */
export function clockOn(rt: AsyncRuntime): Clock.Clock {
  const currentTimeMillisUnsafe = (): number => rt.wallClock();
  const currentTimeNanosUnsafe = (): bigint => toNanos(rt.wallClock());
  const monotonicTimeNanosUnsafe = (): bigint => toNanos(rt.now());
  return {
    currentTimeMillisUnsafe,
    currentTimeNanosUnsafe,
    monotonicTimeNanosUnsafe,
    currentTimeMillis: Effect.sync(currentTimeMillisUnsafe),
    currentTimeNanos: Effect.sync(currentTimeNanosUnsafe),
    monotonicTimeNanos: Effect.sync(monotonicTimeNanosUnsafe),
    sleep: (duration) =>
      Effect.callback<void>((resume) => {
        const instant = rt.now() + Duration.toMillis(duration);
        const sleeper = rt.spawn((rt) => rt.sleepUntil(instant), { name: "Effect.sleep" });
        sleeper.then(
          () => resume(Effect.void),
          () => resume(Effect.interrupt),
        );
        return Effect.sync(() => sleeper.abort());
      }),
  };
}

/** A Random that draws from `rt.rng`. */
export function randomOn(rt: AsyncRuntime): Random.Random {
  return {
    nextDoubleUnsafe: () => rt.rng.float(),
    nextIntUnsafe: () => rt.rng.int(0, Number.MAX_SAFE_INTEGER + 1) * (rt.rng.bool() ? 1 : -1) || 0,
  };
}

/** A Scheduler that makes each of Effect's tasks a wait of its own, for a simulator to order. */
export class RuntimeScheduler extends Scheduler.MixedScheduler {
  constructor(private readonly rt: AsyncRuntime) {
    super("async");
  }

  override makeDispatcher(): ReturnType<Scheduler.MixedScheduler["makeDispatcher"]> {
    const pending = new Set<() => void>();
    const dispatcher: Scheduler.SchedulerDispatcher = {
      scheduleTask: (task) => {
        const run = (): void => (pending.delete(run) ? task() : undefined);
        pending.add(run);
        // Fibers need their turns even when `rt` is cancelled, to run their finalizers.
        void this.rt.yield().then(run, run);
      },
      flush() {
        for (const run of pending) run();
      },
    };
    return dispatcher as ReturnType<RuntimeScheduler["makeDispatcher"]>;
  }
}
