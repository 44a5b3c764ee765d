// A simulator may run Effect's tasks in any order, but Effect 3 counts on one rule of its own
// schedulers: what a fiber has scheduled runs before that fiber's next step. Without the rule, a
// concurrent `all` that is interrupted before its workers have started waits for them for ever.

import { Fiber, FiberRef, Option, type Scheduler } from "effect-v3";

type AnyFiber = Fiber.RuntimeFiber<unknown, unknown>;

/** For each fiber, the tasks that it has scheduled and that have yet to run. */
const outstanding = new WeakMap<AnyFiber, Set<Scheduler.Task>>();
const stepping = new WeakSet<AnyFiber>();
/** Who scheduled the running task. A task that only passes a message on acts for that fiber. */
let principal: AnyFiber | undefined;

function author(): AnyFiber | undefined {
  if (principal) return principal;
  const current = Option.getOrUndefined(Fiber.getCurrentFiber());
  return current && stepping.has(current) ? current : undefined;
}

/** Wraps a task that is being scheduled. It runs once: when called, or when the rule needs it. */
export function inOrder(task: Scheduler.Task, scheduler: Scheduler.Scheduler): Scheduler.Task {
  const fiber = author();
  // The fibers of another call may be on a simulated host that has crashed.
  if (fiber?.getFiberRef(FiberRef.currentScheduler) !== scheduler) return task;
  const tasks = outstanding.get(fiber) ?? new Set();
  const run = (): void => {
    if (tasks.delete(run)) actFor(fiber, task);
  };
  outstanding.set(fiber, tasks.add(run));
  return run;
}

/** Calls `action` so that the tasks which it schedules count as those of `fiber`. */
export function actFor(fiber: AnyFiber | undefined, action: () => void): void {
  principal = fiber;
  try {
    action();
  } finally {
    principal = undefined;
  }
}

/** Runs what `fiber` has left outstanding, as it is about to take a step. */
export function beforeStep(fiber: AnyFiber): void {
  principal = undefined;
  for (const run of outstanding.get(fiber) ?? []) run();
  stepping.add(fiber);
}

/** Hears that `fiber` has ended a step. */
export function afterStep(fiber: AnyFiber): void {
  stepping.delete(fiber);
}
