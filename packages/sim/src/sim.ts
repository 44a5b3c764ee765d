import { type AsyncRuntime, fromPromise } from "@anyrt/core";
import { badArgument, checkRuntime } from "@anyrt/core/kit";
import type { SimulatedGlobals } from "./globals/install.js";
import type { World } from "./run/world.js";

/** The code under simulation. It may run many times, so it should make its own state. */
export type SimBody<T> = (rt: AsyncRuntime, sim: Sim) => T | PromiseLike<T>;

/** What only a test needs of the simulation. */
export class Sim {
  readonly #world: World;
  readonly #globals: SimulatedGlobals | undefined;

  /** @internal */
  constructor(world: World, globals: SimulatedGlobals | undefined) {
    this.#world = world;
    this.#globals = globals;
  }

  /** The seed of this run. */
  get seed(): number {
    return this.#world.seed;
  }

  /**
   * Holds the whole simulation still while real work, such as a dynamic import, completes. Work
   * given as a function sees the real timers even under `globals: true`. Cancelling does not end
   * the hold.
   */
  external<T>(rt: AsyncRuntime, work: PromiseLike<T> | (() => PromiseLike<T>)): Promise<T> {
    const usage = 'sim.external(rt, import("./data.js"))';
    checkRuntime(rt, usage);
    const promise = typeof work === "function" ? (this.#globals?.leave(work) ?? work()) : work;
    if (typeof promise?.then !== "function") throw badArgument("a promise", promise, usage);
    const released = new Promise<T>((resolve, reject) => {
      this.#world.holdFor(
        Promise.resolve(promise).then(
          (value) => () => resolve(value),
          (error: unknown) => () => reject(error),
        ),
      );
    });
    return fromPromise(rt, released);
  }

  /** @internal Cancels what runs outside the body's own runtime. */
  async shutDown(): Promise<void> {}
}
