// The one run that a report is written from is watched through Node's hooks. They only look, so the
// run takes the same steps, but they are far too slow for a search.

import type { AsyncLocalStorage } from "node:async_hooks";
import { builtins } from "../../platform/platform.js";
import type { Chains } from "../../world/chains.js";
import type { Registry } from "../../world/registry.js";
import { PendingPromises } from "./promises.js";
import { RealWork } from "./real-work.js";

/** What to look for besides async chains. */
export interface WatchOptions {
  readonly promises: boolean;
  readonly realWork: boolean;
}

/** Hears of the promises and the real work of the code that `bind` is given. It needs Node. */
export class Watch {
  readonly promises: PendingPromises | undefined;
  readonly realWork: RealWork | undefined;
  private readonly storage: AsyncLocalStorage<boolean>;
  private readonly stops: Array<() => unknown> = [];

  constructor(registry: Registry, chains: Chains, options: WatchOptions) {
    const load = builtins("A report");
    this.storage = new (load("node:async_hooks").AsyncLocalStorage)();
    this.promises = options.promises ? new PendingPromises(registry) : undefined;
    this.realWork = options.realWork ? new RealWork() : undefined;
    const { promises, realWork, storage } = this;

    const stopPromiseHooks = load("node:v8").promiseHooks.createHook({
      init(promise, awaited: Promise<unknown> | undefined) {
        if (!storage.getStore()) return;
        chains.promiseMade(promise, awaited);
        promises?.made(promise, awaited);
      },
      before(promise) {
        chains.reactionBegan(promise);
        promises?.ended(promise);
      },
      settled: (promise) => promises?.ended(promise),
    });
    this.stops.push(stopPromiseHooks as () => void);
    if (realWork === undefined) return;

    const hook = load("node:async_hooks").createHook({
      init(id, type, _trigger, resource) {
        if (storage.getStore()) realWork.began(id, type, resource);
      },
      before: (id) => realWork.calledBack(id),
    });
    hook.enable();
    this.stops.push(() => hook.disable());
  }

  /** Makes `action`, and all that it starts, watched. */
  bind<T>(action: () => T): () => T {
    return () => this.storage.run(true, action);
  }

  stop(): void {
    for (const stop of this.stops) stop();
    this.storage.disable();
  }
}
