// Node reports a rejection that nobody handled without saying where it came from. While exactly one
// run is under way it is taken to be that run's, which the replay then confirms or not.

import { isNode } from "../platform.js";
import { removeItem } from "./run-queue.js";

/** The old tables of a `Set` would keep finished runs alive through minor collections. */
const listeners: Array<(reason: unknown) => void> = [];

function onRejection(reason: unknown): void {
  const [only, another] = listeners;
  if (another === undefined) only?.(reason);
  // Listening has switched off Node's own reaction.
  else if (process.listenerCount("unhandledRejection") === 1) throw reason;
}

/** Tells `listener` of unhandled rejections, until the returned function is called. */
export function watchRejections(listener: (reason: unknown) => void): () => void {
  if (!isNode) return () => {};
  if (listeners.push(listener) === 1) process.on("unhandledRejection", onRejection);
  return () => {
    removeItem(listeners, listener);
    if (listeners.length === 0) process.off("unhandledRejection", onRejection);
  };
}
