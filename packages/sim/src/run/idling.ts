// When only unreferenced timers are left, Node would exit. A test runner stays alive, though, so a
// body may rightly await such a timer. They are therefore run for a while before the run is given up.

import { type HeapEntry, timersOf } from "@anyrt/core/kit";
import type { PendingTimer } from "../globals/pending-timer.js";
import type { World } from "../world/world.js";

/** How many times they may fire is this share of `maxSteps`, but no less than the least. */
const SHARE_OF_STEPS = 0.01;
const LEAST_WAKES = 1000;

/** Tells when a run does nothing but tick in the background. */
export class Idling {
  /** How many steps had been taken when the ticking began. */
  sinceStep = 0;
  private wakes = 0;
  private foregroundSteps = -1;
  /** The timers that were pending halfway to the limit, each with its `sequence` at that time. */
  private oldTimers: ReadonlyMap<HeapEntry, number> = new Map();
  private readonly limit: number;

  constructor(
    private readonly world: World,
    maxSteps: number,
    private readonly listGlobalTimers: () => PendingTimer[],
  ) {
    const share = Number.isFinite(maxSteps) ? maxSteps * SHARE_OF_STEPS : 10 * LEAST_WAKES;
    this.limit = 2 * Math.ceil(Math.max(LEAST_WAKES, share) / 2);
  }

  /** Whether nothing but background timers has run for some time. */
  get isIdling(): boolean {
    const { holding, foregroundSteps } = this.world;
    return this.wakes > 1 && holding === 0 && foregroundSteps === this.foregroundSteps;
  }

  /** Call this before the clock moves. True means that there is no point in going on. */
  isHopeless(): boolean {
    const { world, limit } = this;
    if (world.holding > 0) return false;
    if (world.foregroundSteps !== this.foregroundSteps) {
      this.foregroundSteps = world.foregroundSteps;
      this.sinceStep = world.journal.steps;
      this.wakes = 0;
    }
    const place = ++this.wakes % limit;
    if (place === limit / 2) {
      this.oldTimers = new Map(this.listTimers().map((timer) => [timer, timer.sequence]));
    }
    if (place !== 0) return false;
    // A long timer that is still to fire may be the one that the body awaits.
    return !this.listTimers().some((timer) => this.isLong(timer));
  }

  /** Whether `timer` has been pending since halfway. Setting a timer again changes its `sequence`. */
  private isLong(timer: HeapEntry): boolean {
    return this.oldTimers.get(timer) === timer.sequence;
  }

  /** The pending timers of every runtime that has a task, and those of `setTimeout`. */
  private listTimers(): HeapEntry[] {
    const tasks = [...this.world.registry.running];
    const runtimes = new Set(tasks.map(({ machine }) => machine.rt));
    const runtimeTimers = [...runtimes].flatMap(timersOf);
    const timeouts = this.listGlobalTimers().filter(({ kind }) => kind === "setTimeout");
    return [...timeouts, ...runtimeTimers];
  }
}
