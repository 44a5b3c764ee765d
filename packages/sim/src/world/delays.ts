import type { Chooser } from "./chooser.js";
import type { Duration } from "./duration.js";

/** How many of the latest deadlines a delay may aim at. */
const REMEMBERED_DEADLINES = 32;
/** A range that is not of whole numbers is cut into this many equal parts. */
const PARTS = 1000;

/** Turns the size of a delay into a decision of the search. */
export class Delays {
  private readonly deadlines: number[] = [];
  private noted = 0;

  constructor(private readonly chooser: Chooser) {}

  /** Says that something is due at `instant`, so that a delay can tie with it. */
  noteDeadline(instant: number): void {
    this.deadlines[this.noted++ % REMEMBERED_DEADLINES] = instant;
  }

  /** A number of ms within `duration`, for a delay that starts at `now`. */
  draw(label: string, duration: Duration, now: number, call?: object): number {
    if (typeof duration === "number") return duration;
    const { min, max } = duration;
    if (min === max) return min;
    const isWhole = Number.isInteger(min) && Number.isInteger(max) && max - min < 2 ** 32;
    const count = (isWhole ? max - min : PARTS) + 1;
    const unit = (max - min) / (count - 1);
    const ties = (): number[] => {
      const pending = this.deadlines.filter((instant) => instant > now);
      const options = pending.map((instant) => Math.round((instant - now - min) / unit));
      return [...new Set(options.filter((option) => option >= 0 && option < count))];
    };
    return min + unit * this.chooser.draw({ label, count, ties, call });
  }
}
