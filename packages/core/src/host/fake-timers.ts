// sinon's fake timers, which vitest and Jest use too, hang their clock on each function that they
// replace. That clock keeps the real function under the same name, after an underscore.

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
  const clock = fakeClockOf(timer);
  return clock === undefined ? timer : ((Reflect.get(clock, `_${name}`) as F) ?? timer);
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
