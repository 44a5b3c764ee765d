// Effect 3's Clock, Random and Scheduler on top of an AsyncRuntime.

import type { AsyncRuntime } from "@anyrt/core";
import { Chunk, Clock, Duration, Effect, Random, Scheduler } from "effect-v3";
import type { Call } from "../shared/call.js";
import { toNanos } from "../shared/nanos.js";
import type { AnyFiber } from "./lineage.js";
import { inOrder } from "./order.js";

/** A Clock that tells and spends the time of the runtime that `call` was made on. */
export class RuntimeClock implements Clock.Clock {
  readonly [Clock.ClockTypeId]: Clock.ClockTypeId = Clock.ClockTypeId;
  readonly currentTimeMillis = Effect.sync(() => this.unsafeCurrentTimeMillis());
  readonly currentTimeNanos = Effect.sync(() => this.unsafeCurrentTimeNanos());
  private origin: bigint | undefined = undefined;

  constructor(private readonly call: Call<AnyFiber>) {}

  /** Monotonic milliseconds, on the runtime's scale. */
  now(): number {
    return this.call.root.now();
  }

  unsafeCurrentTimeMillis(): number {
    return this.call.root.wallClock();
  }

  /** Effect 3 measures durations with this, so it starts at the date but never jumps. */
  unsafeCurrentTimeNanos(): bigint {
    const now = toNanos(this.now());
    this.origin ??= toNanos(this.unsafeCurrentTimeMillis()) - now;
    return this.origin + now;
  }

  sleep(duration: Duration.Duration): Effect.Effect<void> {
    return Effect.withFiberRuntime((fiber) =>
      Effect.async<void>((resume) => {
        const wake = (isDue: boolean): void => resume(isDue ? Effect.void : Effect.interrupt);
        return Effect.sync(this.call.sleep(fiber, Duration.toMillis(duration), wake));
      }),
    );
  }
}

/** A Random that draws from `rt.rng`. */
export function randomOn(rt: AsyncRuntime): Random.Random {
  const next = Effect.sync(() => rt.rng.float());
  return {
    [Random.RandomTypeId]: Random.RandomTypeId,
    next,
    nextBoolean: Effect.sync(() => rt.rng.bool()),
    nextInt: Effect.sync(() => rt.rng.int(0, Number.MAX_SAFE_INTEGER)),
    nextRange: (min, max) => Effect.map(next, (share) => min + share * (max - min)),
    // Not `rng.int`, which refuses the empty ranges that Effect accepts.
    nextIntBetween: (min, max) =>
      Effect.map(next, (share) => min + Math.floor(share * (max - min))),
    shuffle: (items) => Effect.sync(() => Chunk.unsafeFromArray(rt.rng.shuffle([...items]))),
  };
}

/** A Scheduler that makes each of Effect's tasks a wait of its own, for a simulator to order. */
export class RuntimeScheduler implements Scheduler.Scheduler {
  constructor(private readonly call: Call<AnyFiber>) {}

  shouldYield(fiber: AnyFiber): number | false {
    return Scheduler.defaultShouldYield(fiber);
  }

  scheduleTask(task: Scheduler.Task): void {
    const run = inOrder(task, this);
    // Fibers need their turns even when the runtime is closing, to run their finalizers.
    void this.call.yield().then(run, run);
  }
}
