// Where the body of a `withRuntime` runs.

import type { AsyncRuntime, JoinHandle } from "@anyrt/core";
import type { Call } from "./call.js";

/** How a provided runtime came to be. */
export interface Provenance<F> {
  /** The Clock that tells the same time. Under any other, the runtime is of no use. */
  readonly clock: object;
  /** Where to run what Effect would not interrupt. */
  readonly shielded: AsyncRuntime;
  /** The `runEffect` that provided it, if one did. */
  readonly call?: Call<F>;
}

/** Where a body is spawned, and the `runEffect` that may move it from there. */
export interface Host<F> {
  readonly parent: AsyncRuntime;
  readonly call?: Call<F> | undefined;
}

/** The host that a provided `rt` offers to a fiber, if it tells the time of the fiber's `clock`. */
export function hostOn<F>(
  rt: AsyncRuntime,
  provenance: Provenance<F> | undefined,
  clock: object,
  isInterruptible: boolean,
): Host<F> | undefined {
  if (provenance === undefined) return { parent: rt };
  if (provenance.clock !== clock) return undefined;
  return { parent: isInterruptible ? rt : provenance.shielded, call: provenance.call };
}

/**
 * Runs `settle`, which must not reject, as a task for `fiber`, and gives its outcome to `resume`.
 * Returns a function that aborts the task and gives its handle.
 */
export function spawnFor<F, Outcome>(
  { parent, call }: Host<F>,
  fiber: F,
  settle: (rt: AsyncRuntime) => Promise<Outcome>,
  resume: (outcome: Outcome) => void,
): () => JoinHandle<Outcome> {
  let isPlaced = false;
  const place = (): void => {
    if (!isPlaced) call?.place(task, fiber);
    isPlaced = true;
  };
  const start = (rt: AsyncRuntime): Promise<Outcome> => {
    // Only by now has a combinator around the fiber shown that the fiber is one of its arms.
    place();
    return settle(rt);
  };
  const task = parent.spawn(start, { name: "withRuntime" });
  // A scope around a call that is over must not wait even for the task to start.
  if (call?.isRunning === false) place();
  void task.then((outcome) => {
    resume(outcome);
    call?.taskEnded(task);
  });
  return () => {
    // Moving the task after this would undo the abort.
    isPlaced = true;
    task.abort(new Error("The fiber was interrupted"));
    return task;
  };
}
