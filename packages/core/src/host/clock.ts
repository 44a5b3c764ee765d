// The global clock and timers are less steady than they look. Tests swap them for fakes and back,
// a fake can be reset, and some hosts freeze or coarsen the clock. `HostClock` joins whatever it
// finds into one line of time that never goes back, and moves its timers along with it.

import { type FakeClock, fakeClockOf, realTimer } from "./fake-timers.js";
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
  cancel: () => void;
}

/** The `now` and `setTimer` of a driver, on the global `performance` and `setTimeout`. */
export class HostClock {
  readonly #defer: (callback: () => void) => void;
  readonly #pending: Pending[] = [];
  /** The `setTimeout` that is being followed, and the clock that goes with it. */
  #timer: unknown = setTimeout;
  #fake: FakeClock | undefined = fakeClockOf(setTimeout);
  #real: { now(): number } = performance;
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
    this.#defer = defer;
  }

  /** See `Driver`. */
  now(): number {
    // A simulation replaces the globals for everyone, but changes them only for its own code.
    if (simulationFinder()) return currentSimulation() ? performance.now() : this.#read();
    const isSwapped = setTimeout !== this.#timer;
    if (isSwapped) this.#followSwap();
    const now = this.#read();
    // A fake may have been told to clear all timers, and nothing says when.
    if (isSwapped || this.#fake) this.#restartTimers(isSwapped, true);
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
    const isStalled = this.#reading === this.#readingAtLastTimer && !this.#fake;
    this.#readingAtLastTimer = this.#reading;
    this.#stalls = isStalled ? this.#stalls + 1 : 0;
    const least = this.#stalls % MAX_STALLS === MAX_STALLS - 1 ? 1 : 0;
    const wholeDelay = Math.max(Math.ceil(delay), least);
    const timer: Pending = {
      instant: now + wholeDelay,
      callback,
      isBackground,
      cancel: undefined!,
    };
    this.#pending.push(timer);
    this.#start(timer, wholeDelay, true);
    return () => {
      timer.cancel();
      this.#forget(timer);
    };
  }

  #source(): { now(): number } {
    return this.#fake?.performance ?? performance;
  }

  #read(): number {
    const reading = this.#source().now();
    if (reading < this.#reading) this.#offset = Math.ceil(this.#latest - reading);
    this.#reading = reading;
    this.#advanceTo(reading + this.#offset);
    return this.#latest;
  }

  #advanceTo(instant: number): void {
    if (instant > this.#latest) this.#latest = instant;
  }

  /** Counts the time that has passed on the old clock, and carries on from there on the new one. */
  #followSwap(): void {
    const wasFake = this.#fake !== undefined;
    this.#advanceTo((this.#fake?.performance ?? this.#real).now() + this.#offset);
    this.#timer = setTimeout;
    this.#fake = fakeClockOf(setTimeout);
    this.#real = performance;
    this.#reading = Infinity;
    if (wasFake) return;
    const holding = this.#pending.filter((timer) => !timer.isBackground);
    this.#owedTime = Math.max(0, ...holding.map(({ instant }) => instant - this.#latest));
  }

  #restartTimers(isSwapped: boolean, holdsProcess: boolean): void {
    for (const timer of this.#pending) {
      const delay = Math.max(0, Math.ceil(timer.instant - this.#latest - 1e-6));
      // A fake that is about to fire it would put a new one off until its next tick.
      if (timer.instant === this.#latest && !isSwapped) continue;
      timer.cancel();
      this.#start(timer, delay, holdsProcess);
    }
  }

  #start(timer: Pending, delay: number, holdsProcess: boolean): void {
    const reading = this.#reading;
    const fire = (): void => {
      this.#forget(timer);
      // If the clock stood still or is gone, the timer is the only witness that time has passed.
      const isWitness = setTimeout !== this.#timer || this.#source().now() === reading;
      if (isWitness && !simulationFinder()) this.#advanceTo(timer.instant);
      timer.callback();
    };
    timer.cancel = this.#schedule(fire, delay, holdsProcess && !timer.isBackground);
    if (this.#fake) this.#watch();
  }

  #schedule(callback: () => void, delay: number, holdsProcess: boolean): () => void {
    // setTimeout would make a timer that is due wait another millisecond, or four in a browser.
    if (delay === 0) {
      let isCancelled = false;
      this.#defer(() => isCancelled || callback());
      return () => (isCancelled = true);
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
    const pending = this.#pending;
    const index = pending.indexOf(timer);
    if (index < 0) return;
    const last = pending.pop()!;
    if (last !== timer) pending[index] = last;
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
    if (this.#pending.length === 0) this.#owedTime = 0;
    if (this.#pending.length === 0 || !this.#fake) return;
    if (setTimeout === this.#timer || simulationFinder()) {
      this.#owedTime -= WATCH_PERIOD;
      return this.#watch();
    }
    // What a test has left asleep on a fake clock goes on, but must not keep the process alive.
    const holdsProcess = this.#owedTime > 0;
    this.#followSwap();
    this.#read();
    this.#restartTimers(true, holdsProcess);
    // The next use of the runtime then sees a swap, and sets timers that do.
    if (!holdsProcess) this.#timer = undefined;
  }
}
