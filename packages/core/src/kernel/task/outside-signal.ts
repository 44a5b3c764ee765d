/** A task, or anything else that an abort ends. */
interface Cancellable {
  cancel(reason: unknown): void;
}

interface Followers {
  readonly tasks: Set<Cancellable>;
  readonly listener: () => void;
}

// One listener per signal, however many tasks follow it: listeners are slow, and Node warns of ten.
const followersBySignal = new WeakMap<AbortSignal, Followers>();

/** Cancels `task` when `signal` aborts. Returns a function that stops following. */
export function followSignal(signal: AbortSignal, task: Cancellable): (() => void) | undefined {
  if (signal.aborted) {
    task.cancel(signal.reason);
    return undefined;
  }
  const { tasks, listener } = followersBySignal.get(signal) ?? listenTo(signal);
  tasks.add(task);
  return () => {
    tasks.delete(task);
    if (tasks.size > 0) return;
    signal.removeEventListener("abort", listener);
    followersBySignal.delete(signal);
  };
}

function listenTo(signal: AbortSignal): Followers {
  const tasks = new Set<Cancellable>();
  const listener = (): void => {
    for (const task of tasks) task.cancel(signal.reason);
  };
  signal.addEventListener("abort", listener);
  followersBySignal.set(signal, { tasks, listener });
  return { tasks, listener };
}
