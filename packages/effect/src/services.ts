// Effect's Clock, Random and Scheduler on top of an AsyncRuntime.

import type { AsyncRuntime } from "@anyrt/core";
import { type Clock, Duration, Effect, Fiber, type Random, Scheduler } from "effect";
import type { AnyFiber } from "./lineage.js";
import type { Call } from "./shared/call.js";
import { toNanos } from "./shared/nanos.js";

/** A Clock that tells and spends the time of the runtime that `call` was made on. */
export function clockOn(call: Call<AnyFiber>): Clock.Clock {
  const rt = call.root;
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
        const wake = (isDue: boolean): void => resume(isDue ? Effect.void : Effect.interrupt);
        return Effect.sync(call.sleep(Fiber.getCurrent()!, Duration.toMillis(duration), wake));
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
  constructor(private readonly call: Call<AnyFiber>) {
    super("async");
  }

  override makeDispatcher(): ReturnType<Scheduler.MixedScheduler["makeDispatcher"]> {
    const pending = new Set<() => void>();
    const dispatcher: Scheduler.SchedulerDispatcher = {
      scheduleTask: (task) => {
        const run = (): void => (pending.delete(run) ? task() : undefined);
        pending.add(run);
        // Fibers need their turns even when the runtime is closing, to run their finalizers.
        void this.call.yield().then(run, run);
      },
      flush() {
        for (const run of pending) run();
      },
    };
    return dispatcher as ReturnType<RuntimeScheduler["makeDispatcher"]>;
  }
}
