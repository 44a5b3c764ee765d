// Node reports a rejection that nobody handled without saying where it came from. While exactly one
// run is under way it is taken to be that run's, which the replay then confirms or not.

import { isNode } from "../platform.js";

const listeners = new Set<(reason: unknown) => void>();

function onRejection(reason: unknown): void {
  const [only, another] = listeners;
  if (another === undefined) only?.(reason);
  // Listening has switched off Node's own reaction.
  else if (process.listenerCount("unhandledRejection") === 1) throw reason;
}

/** Tells `listener` of unhandled rejections, until the returned function is called. */
export function watchRejections(listener: (reason: unknown) => void): () => void {
  if (!isNode) return () => {};
  if (listeners.add(listener).size === 1) process.on("unhandledRejection", onRejection);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) process.off("unhandledRejection", onRejection);
  };
}
