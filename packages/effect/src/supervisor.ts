// Tells each call of `runEffect` about the fibers that run in its context.

import { Context, Supervisor } from "effect";
import { type AnyFiber, noteEnd, noteStart, noteWait } from "./lineage.js";
import type { Call } from "./shared/call.js";

const CurrentCall = Context.Reference<Call<AnyFiber> | undefined>("@anyrt/effect/CurrentCall", {
  defaultValue: () => undefined,
});

/** A fiber's context changes as it runs, so its call is noted at the start. */
const calls = new WeakMap<AnyFiber, Call<AnyFiber>>();

// All calls share one, so that a nested call replaces the outer one and does not add to it.
const supervisor: Supervisor.Supervisor = {
  onStart(fiber, parent) {
    if (parent) noteStart(fiber, parent);
    const call = fiber.getRef(CurrentCall);
    if (call === undefined) return;
    calls.set(fiber, call);
    call.fiberStarted(fiber);
  },
  onEnd(fiber) {
    const call = calls.get(fiber);
    calls.delete(fiber);
    noteEnd(fiber);
    call?.fiberEnded(fiber);
  },
  onBlock: noteWait,
  onUnblock() {},
};

/** Makes `call` hear of the fibers in `context`, beside any supervisor that is there already. */
export function supervised<R>(
  context: Context.Context<R>,
  call: Call<AnyFiber>,
): Context.Context<R> {
  const present = Context.get(context, Supervisor.Supervisor);
  const combined = present ? Supervisor.combine(present, supervisor) : supervisor;
  return context.pipe(Context.add(Supervisor.Supervisor, combined), Context.add(CurrentCall, call));
}
