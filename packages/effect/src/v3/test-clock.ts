// Effect 3's TestClock moves on after a few real timers, unless a fiber that its annotations list is
// still busy. Tasks run in promise callbacks, which it cannot see. So one fiber is listed for them,
// whose scheduler does not let it answer for its status while any of their turns is pending.

import {
  Chunk,
  Context,
  Effect,
  Either,
  Fiber,
  MutableRef,
  Option,
  Scheduler,
  SortedSet,
  TestAnnotation,
  TestAnnotations,
} from "effect-v3";
import type { AnyFiber } from "./lineage.js";

/** Keeps a TestClock still for as long as anything holds it. */
export class Brake {
  private holds = 0;
  private waiters: Array<() => void> = [];

  constructor(annotations: TestAnnotations.TestAnnotations) {
    const scheduler = Scheduler.make((task) => void this.whenReleased().then(task));
    // A finished fiber still answers through its scheduler, and needs no clean-up.
    const delegate: AnyFiber = Effect.runFork(Effect.void, { scheduler });
    const fibers = MutableRef.make(SortedSet.make(Fiber.Order)(delegate));
    Effect.runSync(annotations.annotate(TestAnnotation.fibers, Either.right(Chunk.of(fibers))));
  }

  hold(): void {
    this.holds++;
  }

  release(): void {
    if (--this.holds > 0) return;
    for (const resolve of this.waiters.splice(0)) resolve();
  }

  private async whenReleased(): Promise<void> {
    if (this.holds > 0) await new Promise<void>((resolve) => this.waiters.push(resolve));
  }
}

/** A listed fiber stays listed, so all the runtimes of one test share a brake. */
const brakes = new WeakMap<TestAnnotations.TestAnnotations, Brake>();

/** The brake of the TestClock that came with `context`, if that has Effect's test services. */
export function brakeIn(context: Context.Context<never>): Brake | undefined {
  const annotations = Option.getOrUndefined(
    Context.getOption(context, TestAnnotations.TestAnnotations),
  );
  if (annotations === undefined) return undefined;
  if (!brakes.has(annotations)) brakes.set(annotations, new Brake(annotations));
  return brakes.get(annotations);
}
