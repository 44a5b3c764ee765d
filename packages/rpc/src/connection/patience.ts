import { type AsyncRuntime, type Operation, wait } from "@anyrt/core";

/** Waits for `operation` for at most `ms`, and gives whether it happened. Cancelling rejects. */
export async function happensWithin(
  rt: AsyncRuntime,
  ms: number,
  operation: Operation<void>,
): Promise<boolean> {
  try {
    await rt.timeout(ms, (rt) => wait(rt, operation));
    return true;
  } catch (error) {
    if (rt.isCancelled) throw error;
    return false;
  }
}
