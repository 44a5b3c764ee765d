import { type AsyncRuntime, createRng, type Rng } from "@anyrt/core";
import type { Simulation } from "@anyrt/core/kit";
import type { Machine } from "../world/machine.js";
import { STREAM } from "../world/streams.js";
import type { World } from "../world/world.js";

/** What the simulated globals of one run work on. */
export class Scene implements Simulation {
  isActive = true;
  readonly rng: Rng;
  /** Pending timers by number, since a timer can be cleared by that too. */
  readonly timers = new Map<number, { close(): void }>();
  /** The pending `setImmediate` callbacks of each machine, in order. */
  readonly immediates = new WeakMap<Machine, Array<() => void>>();
  timerCount = 0;

  constructor(readonly world: World) {
    this.rng = createRng(world.seed, STREAM.globals);
  }

  get rt(): AsyncRuntime {
    return this.machine.rt;
  }

  /** The machine whose code is running. */
  get machine(): Machine {
    return this.world.registry.current.machine;
  }
}
