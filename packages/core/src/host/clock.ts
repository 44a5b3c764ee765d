// The global clock and timers are less steady than they look. Tests swap them for fakes and back,
// a fake can be reset, and some hosts freeze or coarsen the clock. `HostClock` joins whatever it
// finds into one line of time that never goes back, and moves its timers along with it.

import { checkFunction } from "../support/arguments.js";
import { fakeClockOf, realTimer } from "./fake-timers.js";
import { currentSimulation, simulationFinder } from "./simulation.js";

/** On a frozen clock, one in this many timers that are due at once takes time, so that some passes. */
const MAX_STALLS = 64;
/** How often a real timer checks whether fake timers are still installed, in ms. */
const WATCH_PERIOD = 10;

/** A timer of Node's has `unref`. That of a browser is a number. */
type Handle = { unref?(): void };

interface Pending {
  readonly instant: number;
  readonly callback: () => void;
  readonly isBackground: boolean;
  cancel?: () => void;
}

/** The `now` and `setTimer` of a driver, on the global `performance` and `setTimeout`. */
export class HostClock {
  readonly #defer: (callback: () => void) => void;
  #pending: Pending[] = [];
  /** The `setTimeout` that is being followed. */
  #timer: unknown;
  #isFake = false;
  /** Reads the clock that goes with that `setTimeout`, even after both have been replaced. */
  #readFollowed: (() => number) | undefined;
  #reading = -Infinity;
  /** What is added to a reading. It is whole, so that a fake clock's times stay exact. */
  #offset = 0;
  #latest = -Infinity;
  #readingAtLastTimer = NaN;
  #stalls = 0;
  #isWatching = false;
  /** For how long the real timers that a fake has taken over would still have held the process. */
  #owedTime = 0;

  /** `defer` calls back on a later turn. It serves timers that are due at once. */
  constructor(defer: (callback: () => void) => void) {
    checkFunction(defer, "new HostClock(setImmediate)");
    this.#defer = defer;
  }

  /** See `Driver`. */
  now(): number {
    // A simulation replaces the globals for everyone, but changes them only for its own code.
    if (simulationFinder()) return currentSimulation() ? performance.now() : this.#read();
    if (setTimeout !== this.#timer) return this.#followSwap(true);
    const now = this.#read();
    // A fake may have been told to clear all timers, and nothing says when. One that is about to
    // fire a timer would put a new one off until its next tick.
    if (this.#isFake) {
      for (const timer of this.#pending) if (timer.instant !== now) this.#start(timer, true);
    }
    return now;
  }

  /** See `Driver`. */
  setTimer(
    callback: () => void,
    delay: number,
    _instant?: number,
    isBackground = false,
  ): () => void {
    if (currentSimulation()) return this.#schedule(callback, Math.ceil(delay), !isBackground);
    const now = this.now();
    const isStalled = this.#reading === this.#readingAtLastTimer && !this.#isFake;
    this.#readingAtLastTimer = this.#reading;
    this.#stalls = isStalled ? this.#stalls + 1 : 0;
    const least = this.#stalls % MAX_STALLS === MAX_STALLS - 1 ? 1 : 0;
    const instant = now + Math.max(Math.ceil(delay), least);
    const timer: Pending = { instant, callback, isBackground };
    this.#pending.push(timer);
    this.#start(timer, true);
    return () => this.#forget(timer);
  }

  #read(): number {
    const reading = this.#isFake ? this.#readFollowed!() : performance.now();
    if (reading < this.#reading) this.#offset = Math.ceil(this.#latest - reading);
    this.#reading = reading;
    return this.#advanceTo(reading + this.#offset);
  }

  #advanceTo(instant: number): number {
    if (instant > this.#latest) this.#latest = instant;
    return this.#latest;
  }

  /** Counts the time that has passed on the old clock, and carries on from there on the new one. */
  #followSwap(holdsProcess: boolean): number {
    if (this.#readFollowed) {
      this.#advanceTo(this.#readFollowed() + this.#offset);
      this.#reading = Infinity;
    }
    const fake = fakeClockOf(setTimeout);
    const clock = fake?.performance ?? performance;
    const wasFake = this.#isFake;
    this.#timer = setTimeout;
    this.#isFake = fake !== undefined;
    // Bound now, because Jest 30 takes a fake's objects apart when a test file ends.
    this.#readFollowed = clock.now.bind(clock);
    const now = this.#read();
    if (!wasFake) this.#owedTime = 0;
    for (const timer of this.#pending) {
      if (!wasFake && !timer.isBackground) this.#owedTime = timer.instant - now;
      this.#start(timer, holdsProcess);
    }
    return now;
  }

  #start(timer: Pending, holdsProcess: boolean): void {
    const reading = this.#reading;
    const fire = (): void => {
      this.#forget(timer);
      // If the clock stood still, or the timers alone are fake, this is the only sign of time passing.
      const isWitness =
        setTimeout !== realTimer(setTimeout, "setTimeout") || performance.now() === reading;
      if (isWitness && !simulationFinder()) this.#advanceTo(timer.instant);
      timer.callback();
    };
    // Rounding errors must not add a millisecond.
    const delay = Math.ceil(timer.instant - this.#latest - 1e-6);
    timer.cancel?.();
    timer.cancel = this.#schedule(fire, delay, holdsProcess && !timer.isBackground);
    if (this.#isFake) this.#watch();
  }

  #schedule(callback: () => void, delay: number, holdsProcess: boolean): () => void {
    // setTimeout would make a timer that is due wait another millisecond, or four in a browser.
    if (delay <= 0) {
      let isCancelled = false;
      this.#defer(() => isCancelled || callback());
      return () => {
        isCancelled = true;
      };
    }
    const clear = clearTimeout;
    const handle = setTimeout(callback, delay);
    if (!holdsProcess) (handle as Handle).unref?.();
    return () => {
      // Node keeps a list for each delay, and saves it for the next timer if this one is unreferenced
      // first. Whole seconds tend to come again, and there are too few of them to pile up.
      if (delay % 1000 === 0) (handle as Handle).unref?.();
      clear(handle);
    };
  }

  #forget(timer: Pending): void {
    timer.cancel!();
    this.#pending = this.#pending.filter((other) => other !== timer);
  }

  /** A fake drops its timers when it is uninstalled, and tells nobody. */
  #watch(): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    const handle = realTimer(setTimeout, "setTimeout")(() => this.#check(), WATCH_PERIOD);
    if (this.#owedTime <= 0) (handle as Handle).unref?.();
  }

  #check(): void {
    this.#isWatching = false;
    if (this.#pending.length === 0 || !this.#isFake) {
      this.#owedTime = 0;
    } else if (setTimeout === this.#timer || simulationFinder()) {
      this.#owedTime -= WATCH_PERIOD;
      this.#watch();
    } else {
      // What a test has left asleep on a fake clock goes on, but must not keep the process alive.
      this.#followSwap(this.#owedTime > 0);
      // The next use of the runtime sees a swap again, and sets timers that do.
      this.#timer = undefined;
    }
  }
}
