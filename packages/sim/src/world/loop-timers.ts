import { TimerHeap } from "@anyrt/core/kit";
import type { Choice } from "../search/strategy.js";
import type { TimerCallback } from "./loop.js";
import type { World } from "./world.js";

/** A late timer is late by one of this many equal parts of the bound, or several. */
const LATENESS_LEVELS = 4;

const LATENESS: Choice = { label: "late timer", count: LATENESS_LEVELS + 1, probability: 0.5 };
const TIMER_SLIPS: Choice = { label: "timer in a later iteration", count: 2 };

/** The one timer that a machine's runtime sets for all its sleeps and timeouts. */
export interface RuntimeTimer {
  readonly instant: number;
  /** The same instant on the machine's clock. */
  readonly ownInstant: number;
  readonly fire: () => void;
  readonly isBackground: boolean;
}

/** The timers of one event loop, and the decisions of its timer phase. */
export class LoopTimers {
  readonly callbacks = new TimerHeap<TimerCallback>();
  runtimeTimer: RuntimeTimer | undefined = undefined;
  /** The deadline of the timer that ran last in this phase, or NaN if none has. */
  private lastDeadline = NaN;
  /** The delay of that timer, and the other delays that this phase has run timers of. */
  private lastDelay: number | undefined = undefined;
  private readonly finishedDelays = new Set<number | undefined>();
  /** When the loop read its clock. Timers that fall due later wait for the next iteration. */
  private clockReading = 0;
  private slippedUntil = -Infinity;
  private isLatenessDrawn = false;

  constructor(private readonly world: World) {}

  get firstDeadline(): number {
    const { callbacks, runtimeTimer } = this;
    return Math.min(callbacks.first?.instant ?? Infinity, runtimeTimer?.instant ?? Infinity);
  }

  /** When the first timer may fire. */
  get dueAt(): number {
    return Math.max(this.firstDeadline, this.slippedUntil);
  }

  /** Whether the first timer has the deadline of the one before it. */
  get isTied(): boolean {
    return this.firstDeadline === this.lastDeadline;
  }

  beginPhase(): void {
    this.lastDeadline = NaN;
    this.lastDelay = undefined;
    if (this.finishedDelays.size > 0) this.finishedDelays.clear();
  }

  /** Decides whether this phase has another timer. `hasRivals` says that other callbacks wait. */
  hasNext(hasRivals: boolean): boolean {
    const { world } = this;
    const { lateTimers, timerOrder } = world.timing;
    const isFirst = Number.isNaN(this.lastDeadline);
    if (isFirst) this.clockReading = world.time;
    if (this.dueAt > this.clockReading) return false;
    if (isFirst || this.isLatenessDrawn || timerOrder === "any") return true;
    // Node runs all due timers of one delay together. Had this one been due, it would be over.
    if (this.finishedDelays.has(this.callbacks.first?.delay)) return false;
    if (!hasRivals || lateTimers === 0 || world.chooser.draw(TIMER_SLIPS) === 0) return true;
    // The clock can tick between the setting of two timers.
    this.slippedUntil = this.firstDeadline + Math.min(1, lateTimers);
    return false;
  }

  /** Decides, once for each timer, by how many ms the first one is late. */
  drawLateness(): number {
    const { world } = this;
    const { lateTimers } = world.timing;
    const isDecided = lateTimers === 0 || this.isLatenessDrawn;
    const lateness = isDecided ? 0 : (lateTimers * world.chooser.draw(LATENESS)) / LATENESS_LEVELS;
    this.isLatenessDrawn = lateness > 0 && this.firstDeadline + lateness > world.time;
    return this.isLatenessDrawn ? lateness : 0;
  }

  /** Begins to fire, and gives the latest deadline of the timers that go together. */
  beginFiring(): number {
    this.lastDeadline = this.firstDeadline;
    return this.world.timing.timerOrder === "any" ? this.clockReading : this.lastDeadline;
  }

  /** Takes out the first global timer, if its deadline is no later than `latest`. */
  takeCallback(latest: number): TimerCallback | undefined {
    const timer = this.callbacks.first;
    if (timer === undefined || timer.instant > latest) return undefined;
    this.callbacks.remove(timer);
    if (this.lastDelay !== undefined && this.lastDelay !== timer.delay) {
      this.finishedDelays.add(this.lastDelay);
    }
    this.lastDelay = timer.delay;
    return timer;
  }
}
