// How the end of a call's fiber reaches the task that made the call.

import { AbortError, type AsyncRuntime, fromPromise } from "@anyrt/core";

/** Waits for a fiber's `exit`. Cancelling calls `interrupt`, and goes on waiting for finalizers. */
export async function awaitExit<Exit>(
  rt: AsyncRuntime,
  exit: Promise<Exit>,
  interrupt: () => void,
): Promise<Exit> {
  try {
    return await fromPromise(rt, exit);
  } catch {
    interrupt();
    return exit;
  }
}

/** What `runEffect` throws for a fiber that was interrupted with `cause`. */
export function interruptionError(rt: AsyncRuntime, cause: unknown): unknown {
  return rt.isCancelled ? rt.signal.reason : new AbortError(cause);
}
