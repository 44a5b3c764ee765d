// A task's AbortSignal is made on first use, since one costs as much as dozens of messages.

import type { AbortError } from "../errors.js";
import { Link } from "./link.js";
import type { Task } from "./task.js";

const signals = new WeakMap<Task, AbortSignal>();
/** Keeps a controller for exactly as long as someone holds its signal. */
const controllers = new WeakMap<AbortSignal, AbortController>();
let collected: FinalizationRegistry<Link> | undefined;

/** Aborts a signal with the stretch of the tree that it lies in. */
class SignalLink extends Link {
  private weak: WeakRef<AbortSignal> | undefined = undefined;

  constructor(private strong: AbortSignal | undefined) {
    super();
  }

  /** Lets go once the task has returned, or a long-lived ancestor would collect signals. */
  weaken(): void {
    if (this.strong === undefined || typeof WeakRef === "undefined") return;
    collected ??= new FinalizationRegistry((link) => link.unlink());
    collected.register(this.strong, this);
    this.weak = new WeakRef(this.strong);
    this.strong = undefined;
  }

  override onCancel(error: AbortError): void {
    this.unlink();
    const signal = this.strong ?? this.weak?.deref();
    if (signal) controllers.get(signal)!.abort(error);
  }
}

/** The signal that aborts when `task` is cancelled. */
export function signalOf(task: Task): AbortSignal {
  let signal = signals.get(task);
  if (signal === undefined) signals.set(task, (signal = createSignal(task)));
  return signal;
}

function createSignal(task: Task): AbortSignal {
  const { live } = task;
  const controller = new AbortController();
  const { signal } = controller;
  if (live.cancellation) {
    controller.abort(live.cancellation);
    return signal;
  }
  controllers.set(signal, controller);
  const link = new SignalLink(signal);
  link.linkBefore(live.end);
  if (task.isFinished) link.weaken();
  else task.signal = link;
  return signal;
}
