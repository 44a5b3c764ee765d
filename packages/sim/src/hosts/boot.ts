import type { AsyncContexts, RootRuntime } from "@anyrt/core";
import { halt } from "@anyrt/core/kit";
import { createSimRuntime } from "../world/driver.js";
import type { Loop } from "../world/loop.js";
import { EPOCH, type Machine } from "../world/machine.js";
import type { SimTask } from "../world/sim-task.js";
import type { World } from "../world/world.js";

/** How a host's clock differs from the simulation's. */
export interface HostClock {
  /** What `now()` read when the simulation's clock read 0. */
  readonly start: number;
  /** Its milliseconds for each of the simulation's. */
  readonly rate: number;
  /** How far the wall clock has been set since. */
  wallShift: number;
}

/** One life of a host, from its start to its crash. */
export class Boot implements Machine {
  readonly rt: RootRuntime;
  readonly startedAt: number;
  readonly loop: Loop;
  readonly contexts: AsyncContexts | undefined;
  lastTask: SimTask | undefined = undefined;
  isDead = false;
  held: Array<() => void> | undefined = undefined;

  constructor(
    private readonly world: World,
    readonly name: string,
    private readonly clock: HostClock,
    seed: number,
    readonly isScenery = false,
  ) {
    this.startedAt = this.now();
    this.loop = world.rules.createLoop(world, this);
    this.contexts = world.contextsOn(this);
    this.rt = createSimRuntime(world, this, seed);
  }

  now(): number {
    return this.readAt(this.world.time);
  }

  wallClock(): number {
    return EPOCH + Math.floor(this.now() + this.clock.wallShift);
  }

  toWorldTime(instant: number): number {
    let time = (instant - this.clock.start) / this.clock.rate;
    // Rounding must not leave the host's clock short of the instant, or its timer would never fire.
    for (let nudge = 1e-9; this.readAt(time) < instant; nudge *= 2) time += nudge;
    return time;
  }

  pause(): void {
    this.held ??= [];
  }

  resume(): void {
    const { held = [] } = this;
    this.held = undefined;
    // As events, so that none of them runs inside the caller's step.
    for (const carryOn of held) this.world.at(this.world.time, carryOn);
  }

  /** Takes every wait out of its queue. The rejections are steps, which a dead machine never takes. */
  kill(): void {
    this.isDead = true;
    this.held = undefined;
    const orphans = this.world.registry.forget(this);
    this.loop.close();
    halt(this.rt);
    for (const guard of orphans) guard.release();
  }

  private readAt(time: number): number {
    return this.clock.start + time * this.clock.rate;
  }
}
