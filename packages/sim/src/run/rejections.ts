// Node reports a rejection that nobody handled without saying where it came from. While exactly one
// run is under way it is taken to be that run's, which the replay then confirms or not.
//
// Jest and node:test listen too, and would fail the test with the bare error before the simulator
// could report it. So the listeners that were there first are set aside while runs are under way.

import { processWide } from "@anyrt/core/kit";
import { realProcess } from "../platform/platform.js";
import { removeItem } from "../world/run-queue.js";

const EVENT = "unhandledRejection";

type Listener = (reason: unknown) => void;

/** Without a listener, Node would warn in each run whose rejection finds a handler too late. */
function ignore(): void {}

function createWatch(host: NodeJS.Process): (listener: Listener) => () => void {
  // The old tables of a `Set` would keep finished runs alive through minor collections.
  const runs: Listener[] = [];
  let setAside: NodeJS.UnhandledRejectionListener[] = [];

  function onRejection(reason: unknown, promise: Promise<unknown>): void {
    if (runs.length === 1) return runs[0]!(reason);
    for (const listener of setAside) listener.call(host, reason, promise);
    // Listening has switched off Node's own reaction.
    if (setAside.length === 0 && host.listenerCount(EVENT) === 1) throw reason;
  }

  function takeOver(): void {
    setAside = host.rawListeners(EVENT) as NodeJS.UnhandledRejectionListener[];
    for (const listener of setAside) host.off(EVENT, listener);
    host.on(EVENT, onRejection);
    host.on("rejectionHandled", ignore);
  }

  function handBack(): void {
    host.off(EVENT, onRejection);
    host.off("rejectionHandled", ignore);
    for (const listener of setAside) host.on(EVENT, listener);
  }

  return (listener) => {
    if (runs.push(listener) === 1) takeOver();
    return () => {
      removeItem(runs, listener);
      if (runs.length === 0) handBack();
    };
  };
}

const watch = processWide("sim.watchRejections", () => realProcess && createWatch(realProcess));

/** Tells `listener` of unhandled rejections, until the returned function is called. */
export function watchRejections(listener: Listener): () => void {
  return watch ? watch(listener) : () => {};
}
