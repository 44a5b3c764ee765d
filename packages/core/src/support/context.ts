// An async context is what `AsyncLocalStorage` carries from a call to its callbacks. A promise
// carries it by itself. Code that waits in one of our queues has to take its context along.

/** An async context as it was at one moment. */
export interface ContextSnapshot {
  /** Calls `action` in that context, and then goes back to the caller's. */
  run<T>(action: () => T): T;
}

/** A host's async contexts. `contextsOf` makes one from Node's `async_hooks`. */
export interface AsyncContexts {
  /** The context of this call. */
  capture(): ContextSnapshot;
  /** Calls `action` outside any request's context, so that what it starts retains none. */
  detached<T>(action: () => T): T;
}

/** Calls `action` in `context`, or plainly on a host that has none. */
export function runIn<T>(context: ContextSnapshot | undefined, action: () => T): T {
  return context === undefined ? action() : context.run(action);
}

/** Like `AsyncContexts.detached`, also on a host that has no contexts. */
export function detached<T>(contexts: AsyncContexts | undefined, action: () => T): T {
  return contexts === undefined ? action() : contexts.detached(action);
}

/** A function that calls `action` in the context of this call, as often as it is called. */
export function bindContext<A extends unknown[], R>(
  contexts: AsyncContexts | undefined,
  action: (...parameters: A) => R,
): (...parameters: A) => R {
  if (contexts === undefined) return action;
  const context = contexts.capture();
  return (...parameters) => {
    // On Node 20 `enterWith` changes a snapshot for good, so each call gets a copy.
    const copy = context.run(() => contexts.capture());
    return copy.run(() => action(...parameters));
  };
}
