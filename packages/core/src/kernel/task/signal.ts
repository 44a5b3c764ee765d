// A task's AbortSignal is made on first use, since one costs as much as dozens of messages. Once the
// task has returned, its signal stays in the tree only while someone holds it or listens to it.

import type { AbortError } from "../../support/errors.js";
import { Link } from "./link.js";
import type { Task } from "./task.js";

type Listener = EventListenerOrEventListenerObject;
type ListenerOptions = boolean | EventListenerOptions | undefined;

const signals = new WeakMap<Task, AbortSignal>();
/** Keeps a controller for exactly as long as someone holds its signal. */
const owners = new WeakMap<AbortSignal, { controller: AbortController; link: SignalLink }>();
/** Reviews a link after a garbage collection. It must not keep a dropped runtime alive. */
let afterCollection: FinalizationRegistry<WeakRef<SignalLink>> | undefined;

/** Aborts a signal with the stretch of the tree that it lies in. */
class SignalLink extends Link {
  private weak: WeakRef<AbortSignal> | undefined;
  /** Held weakly, because the platform may drop a listener without telling us. */
  private listeners: Array<{ listener: WeakRef<Listener>; isCapturing: boolean }> = [];

  constructor(private strong: AbortSignal | undefined) {
    super();
  }

  /** Lets go once the task has returned, or a long-lived ancestor would collect signals. */
  weaken(): void {
    this.weak = new WeakRef(this.strong!);
    this.review();
  }

  noteListener(listener: Listener, options: ListenerOptions, isAdded: boolean): void {
    const isCapturing = Boolean(typeof options === "object" ? options?.capture : options);
    this.listeners = this.listeners.filter((noted) => {
      const other = noted.listener.deref();
      return other && (other !== listener || noted.isCapturing !== isCapturing);
    });
    if (isAdded) this.listeners.push({ listener: new WeakRef(listener), isCapturing });
    if (this.weak) this.holdIfHeard(this.weak.deref()!);
  }

  override onCancel(error: AbortError): void {
    this.unlink();
    const signal = this.strong ?? this.weak?.deref();
    if (signal) owners.get(signal)!.controller.abort(error);
  }

  private review(): void {
    const signal = this.weak!.deref();
    if (signal === undefined || signal.aborted) return this.unlink();
    this.holdIfHeard(signal);
    afterCollection ??= new FinalizationRegistry((link) => link.deref()?.review());
    afterCollection.register({}, new WeakRef(this));
  }

  private holdIfHeard(signal: AbortSignal): void {
    const isHeard = signal.onabort || this.listeners.some(({ listener }) => listener.deref());
    this.strong = isHeard ? signal : undefined;
  }
}

/** The platform cannot be asked whether a signal has listeners, so its methods tell its link. */
function noting(name: "addEventListener" | "removeEventListener"): PropertyDescriptor {
  function value(this: AbortSignal, type: string, listener: Listener, options?: ListenerOptions) {
    (Object.getPrototypeOf(this) as EventTarget)[name].call(this, type, listener, options);
    if (type !== "abort" || !listener) return;
    owners.get(this)?.link.noteListener(listener, options, name === "addEventListener");
  }
  return { value, writable: true, configurable: true };
}

const NOTING_METHODS: PropertyDescriptorMap = {
  addEventListener: noting("addEventListener"),
  removeEventListener: noting("removeEventListener"),
};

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
  const link = new SignalLink(signal);
  owners.set(signal, { controller, link });
  link.linkBefore(live.end);
  if (typeof WeakRef === "undefined") return signal;
  Object.defineProperties(signal, NOTING_METHODS);
  if (task.isFinished) link.weaken();
  else task.signal = link;
  return signal;
}
