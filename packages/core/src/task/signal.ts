// A task's AbortSignal is made on first use, since one costs as much as dozens of messages. Once the
// task has returned, its signal stays in the tree only while someone holds it or listens to it.

import type { AbortError } from "../errors.js";
import { Link } from "./link.js";
import type { Task } from "./task.js";

type Listener = EventListenerOrEventListenerObject;
type ListenerOptions = boolean | EventListenerOptions | undefined;

const signals = new WeakMap<Task, AbortSignal>();
/** Keeps a controller for exactly as long as someone holds its signal. */
const owners = new WeakMap<AbortSignal, { controller: AbortController; link: SignalLink }>();
/** Hears of a signal or a listener that is gone. It must not keep a dropped runtime alive. */
let collected: FinalizationRegistry<() => void> | undefined;

function whenCollected(target: object, link: SignalLink, listenerId?: object): void {
  const weakLink = new WeakRef(link);
  collected ??= new FinalizationRegistry((react) => react());
  collected.register(target, () => weakLink.deref()?.forget(listenerId), listenerId);
}

/** Aborts a signal with the stretch of the tree that it lies in. */
class SignalLink extends Link {
  private weak: WeakRef<AbortSignal> | undefined = undefined;
  /** Stand-ins for the "abort" listeners, which the platform may drop without telling us. */
  private readonly listening = new Set<object>();
  private readonly ids = new WeakMap<Listener, { capture: object; bubble: object }>();

  constructor(private strong: AbortSignal | undefined) {
    super();
  }

  /** Lets go once the task has returned, or a long-lived ancestor would collect signals. */
  weaken(): void {
    if (this.strong === undefined) return;
    whenCollected(this.strong, this);
    this.weak = new WeakRef(this.strong);
    this.holdIfHeard();
  }

  noteListener(listener: Listener, options: ListenerOptions, isAdded: boolean): void {
    const ids = this.ids.get(listener) ?? { capture: {}, bubble: {} };
    const isCapturing = typeof options === "object" ? options?.capture : options;
    const id = isCapturing ? ids.capture : ids.bubble;
    this.ids.set(listener, ids);
    if (!isAdded) return this.forget(id);
    if (!this.listening.has(id)) whenCollected(listener, this, id);
    this.listening.add(id);
    this.holdIfHeard();
  }

  /** Forgets a listener or, given none, the signal itself. */
  forget(listenerId: object | undefined): void {
    if (listenerId === undefined) return this.unlink();
    collected?.unregister(listenerId);
    this.listening.delete(listenerId);
    this.holdIfHeard();
  }

  override onCancel(error: AbortError): void {
    this.unlink();
    const signal = this.strong ?? this.weak?.deref();
    if (signal) owners.get(signal)!.controller.abort(error);
  }

  private holdIfHeard(): void {
    if (this.weak === undefined) return;
    const signal = this.weak.deref();
    this.strong = this.listening.size > 0 || signal?.onabort ? signal : undefined;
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

let notingMethods: PropertyDescriptorMap | undefined;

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
  notingMethods ??= {
    addEventListener: noting("addEventListener"),
    removeEventListener: noting("removeEventListener"),
  };
  Object.defineProperties(signal, notingMethods);
  if (task.isFinished) link.weaken();
  else task.signal = link;
  return signal;
}
