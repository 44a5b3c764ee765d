// Tells each call of `runEffect` about the fibers that descend from it.

import { Effect, FiberRef, FiberRefs, Option, Supervisor } from "effect-v3";
import type { Call } from "../shared/call.js";
import { currentCaller, provenances } from "./bridge.js";
import { type AnyFiber, noteEnd, noteStart, noteSuspend } from "./lineage.js";
import { afterStep, beforeStep } from "./order.js";

function callOf(fiber: AnyFiber): Call<AnyFiber> | undefined {
  const caller = fiber.getFiberRef(currentCaller);
  return caller && provenances.get(caller)?.call;
}

/** A fiber may take on the FiberRefs of another runtime, so its call is noted at the start. */
const calls = new WeakMap<AnyFiber, Call<AnyFiber>>();

/** Tells a fiber's call that the fiber has ended. Only the first report counts. */
export function reportEnd(fiber: AnyFiber): void {
  const call = calls.get(fiber);
  calls.delete(fiber);
  noteEnd(fiber);
  call?.fiberEnded(fiber);
}

class CallSupervisor extends Supervisor.AbstractSupervisor<void> {
  readonly value = Effect.void;

  override onStart(
    _context: unknown,
    _effect: unknown,
    parent: Option.Option<AnyFiber>,
    fiber: AnyFiber,
  ): void {
    if (Option.isSome(parent)) noteStart(fiber, parent.value);
    const call = callOf(fiber);
    if (call === undefined) return;
    calls.set(fiber, call);
    call.fiberStarted(fiber);
  }

  override onResume(fiber: AnyFiber): void {
    beforeStep(fiber);
  }

  override onSuspend(fiber: AnyFiber): void {
    afterStep(fiber);
    noteSuspend(fiber);
  }

  override onEnd(_exit: unknown, fiber: AnyFiber): void {
    reportEnd(fiber);
  }
}

const supervisor = new CallSupervisor();

/** The supervisor for a call that inherits `refs`. It keeps any that is there already. */
export function supervisorFor(refs: FiberRefs.FiberRefs): Supervisor.Supervisor<unknown> {
  const present = FiberRefs.getOrDefault(refs, FiberRef.currentSupervisor);
  const isNested = FiberRefs.getOrDefault(refs, currentCaller) !== undefined;
  if (isNested) return present;
  return present === Supervisor.none ? supervisor : present.zip(supervisor);
}
