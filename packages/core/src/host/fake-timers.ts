// sinon's fake timers, which vitest and Jest use too, hang their clock on each function that they
// replace. That clock keeps the real function under the same name, after an underscore. Other fakes,
// such as those of node:test, can only be told from what was there when this module loaded.

import { simulationFinder } from "./simulation.js";

const host = globalThis as Record<string, unknown>;
const AT_LOAD: Record<string, unknown> = { setTimeout, setImmediate: host["setImmediate"] };

/** What a runtime needs of a fake clock. */
interface FakeClock {
  readonly performance?: { now(): number };
}

/** The clock behind `timer`, if that is a fake. */
export function fakeClockOf(timer: unknown): FakeClock | undefined {
  return (timer as { clock?: FakeClock } | undefined)?.clock;
}

/** `timer` itself or, if it is a fake, the real function called `name` that it has replaced. */
export function realTimer<F>(timer: F, name: string): F {
  const clock = fakeClockOf(timer) as Record<string, unknown> | undefined;
  // A simulation's timers drop nothing, and a real one beside them would spoil its order.
  const real = clock?.[`_${name}`] ?? (simulationFinder() ? timer : AT_LOAD[name]);
  return (real ?? timer) as F;
}

/**
 * Calls `callback` once, through `timer`. A fake drops its callbacks when it is uninstalled, so the
 * real function is given the callback as well, and whichever comes first calls it.
 */
export function callSurely(
  timer: (callback: () => void) => unknown,
  name: string,
  callback: () => void,
): void {
  const real = realTimer(timer, name);
  if (real === timer) return void timer(callback);
  let isCalled = false;
  const once = (): void => {
    if (isCalled) return;
    isCalled = true;
    callback();
  };
  timer(once);
  real(once);
}
