import { followSignal } from "../task/outside-signal.js";
import type { Source } from "./operation.js";
import { WaitQueue } from "./wait-queue.js";

/** A source for one `select`, which gives the reason of `signal`. It listens only during the wait. */
export function signalSource(signal: AbortSignal): Source<unknown> {
  const queue = new WaitQueue();
  let unfollow: (() => void) | undefined;
  return {
    label: "signal",
    isContextFree: true,
    queue,
    isClosed: false,
    isReady: () => signal.aborted,
    take: (): unknown => signal.reason,
    enter() {
      // Following an aborted signal would wake the select before it has joined its other queues.
      if (!signal.aborted) unfollow = followSignal(signal, { cancel: () => queue.wake() });
    },
    leave: () => unfollow?.(),
  };
}
