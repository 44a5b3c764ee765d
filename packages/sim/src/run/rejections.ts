// Node reports a rejection that nobody handled without saying where it came from. While exactly one
// run is under way it is taken to be that run's, which the replay then confirms or not.

import { processWide } from "@anyrt/core/kit";
import { realProcess } from "../platform/platform.js";
import { removeItem } from "../world/run-queue.js";

type Listener = (reason: unknown) => void;

const { listeners, onRejection } = processWide("sim.rejections", () => {
  // The old tables of a `Set` would keep finished runs alive through minor collections.
  const listeners: Listener[] = [];
  const onRejection: Listener = (reason) => {
    const [only, another] = listeners;
    if (another === undefined) only?.(reason);
    // Listening has switched off Node's own reaction.
    else if (realProcess!.listenerCount("unhandledRejection") === 1) throw reason;
  };
  return { listeners, onRejection };
});

/** Tells `listener` of unhandled rejections, until the returned function is called. */
export function watchRejections(listener: Listener): () => void {
  const host = realProcess;
  if (host === undefined) return () => {};
  if (listeners.push(listener) === 1) host.on("unhandledRejection", onRejection);
  return () => {
    removeItem(listeners, listener);
    if (listeners.length === 0) host.off("unhandledRejection", onRejection);
  };
}
