import type { AsyncContexts, ContextSnapshot } from "../support/context.js";
import { currentSimulation } from "./simulation.js";

/** The part of Node's `async_hooks` module that contexts need. Bun, Deno and workerd have it too. */
export interface AsyncHooks {
  /** As in Node. */
  readonly AsyncResource: new (type: string) => { runInAsyncScope<T>(action: () => T): T };
}

/**
 * The `contexts` of a driver, or undefined without `hooks`. Call it as your module loads, because
 * the context of this call is taken to belong to no request.
 */
export function contextsOf(hooks: AsyncHooks | undefined): AsyncContexts | undefined {
  if (hooks === undefined) return undefined;
  class Snapshot extends hooks.AsyncResource implements ContextSnapshot {
    run<T>(action: () => T): T {
      return this.runInAsyncScope(action);
    }
  }
  const outside = new Snapshot("anyrt");
  return {
    capture: () => new Snapshot("anyrt"),
    // A simulation knows its code by the context, and would lose what is started outside it.
    detached: (action) => (currentSimulation() ? action() : outside.run(action)),
  };
}
