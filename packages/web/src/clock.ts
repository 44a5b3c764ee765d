import { defer } from "./defer.js";

/** `performance.now()`, made to move even where the host freezes or coarsens it. */
export class WebClock {
  /** The least that `now` may say, going by timers that have fired. */
  private floor = -Infinity;

  now(): number {
    return Math.max(performance.now(), this.floor);
  }

  setTimer(callback: () => void, delay: number): () => void {
    if (delay === 0) {
      let isCancelled = false;
      defer(() => isCancelled || callback());
      return () => (isCancelled = true);
    }
    const reading = performance.now();
    const wholeDelay = Math.ceil(delay);
    const target = this.now() + wholeDelay;
    const timer = setTimeout(() => {
      // If the clock stood still, the timer is the only witness that time has passed.
      if (performance.now() === reading) this.floor = Math.max(this.floor, target);
      callback();
    }, wholeDelay);
    return () => clearTimeout(timer);
  }
}
