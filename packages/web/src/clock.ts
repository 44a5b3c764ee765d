import { defer } from "./defer.js";

/** On a frozen clock, one in this many timers that are due at once takes time, so that some passes. */
const MAX_STALLS = 64;

/** `performance.now()`, made to move even where the host freezes or coarsens it. */
export class WebClock {
  /** The least that `now` may say, going by timers that have fired. */
  private floor = -Infinity;
  private lastReading = NaN;
  private stalls = 0;

  now(): number {
    return Math.max(performance.now(), this.floor);
  }

  setTimer(callback: () => void, delay: number): () => void {
    const reading = performance.now();
    this.stalls = reading === this.lastReading ? this.stalls + 1 : 0;
    this.lastReading = reading;
    if (delay === 0 && this.stalls % MAX_STALLS < MAX_STALLS - 1) {
      let isCancelled = false;
      defer(() => isCancelled || callback());
      return () => (isCancelled = true);
    }
    const wholeDelay = Math.max(1, Math.ceil(delay));
    const target = this.now() + wholeDelay;
    const timer = setTimeout(() => {
      // If the clock stood still, the timer is the only witness that time has passed.
      if (performance.now() === reading) this.floor = Math.max(this.floor, target);
      callback();
    }, wholeDelay);
    return () => clearTimeout(timer);
  }
}
