// Starting fibers from an Effect runtime that was captured in another fiber.

import {
  Array as Arrays,
  FiberId,
  type FiberRef,
  FiberRefs,
  Runtime,
  RuntimeFlags,
} from "effect-v3";

/** `runtime` for new fibers, even if it was captured in an uninterruptible region or a finalizer. */
export function forNewFibers<R>(runtime: Runtime.Runtime<R>): Runtime.Runtime<R> {
  return runtime.pipe(
    Runtime.enableRuntimeFlag(RuntimeFlags.Interruption),
    Runtime.disableRuntimeFlag(RuntimeFlags.WindDown),
  );
}

/**
 * Sets `ref` as if it had always had `value`. Joining a fiber copies what that fiber has changed
 * since a common ancestor, which would hand one call's Clock and `Runtime` to another call.
 */
export function pin<A>(
  ref: FiberRef.FiberRef<A>,
  value: A,
): (refs: FiberRefs.FiberRefs) => FiberRefs.FiberRefs {
  return ({ locals }) => {
    const setters =
      locals
        .get(ref)
        ?.map(([id]) => id)
        .filter((id) => id._tag !== "None") ?? [];
    // `none` counts as older than any fiber, so all pinned histories have it in common.
    const ids = Arrays.append(setters, FiberId.none);
    const history = Arrays.map(ids, (id) => [id, value] as const);
    return FiberRefs.unsafeMake(new Map(locals).set(ref, history));
  };
}
