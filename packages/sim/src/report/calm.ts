import type { Outcome } from "../run/outcome.js";
import { counted, formatTime } from "../text/text.js";

/** Fewer runs than this say little about how often faults come. */
const LEAST_RUNS = 20;
/** The search is too calm if a smaller share of its runs has a fault. */
const LEAST_SHARE = 0.1;

/** Notices a search that passes only because its runs end before `sim.chaos` gets to act. */
export class CalmCheck {
  private runs = 0;
  private runsWithFaults = 0;
  private totalTime = 0;

  add({ chaosFaults, now }: Outcome<unknown>): void {
    if (chaosFaults === undefined) return;
    this.runs++;
    this.totalTime += now;
    if (chaosFaults > 0) this.runsWithFaults++;
  }

  /** Warns if the runs so far were too calm. */
  warn(): void {
    const { runs, runsWithFaults } = this;
    if (runs < LEAST_RUNS || runsWithFaults >= runs * LEAST_SHARE) return;
    const length = Math.max(1, Math.round(this.totalTime / runs));
    console.warn(
      `anyrt: sim.chaos began a fault in only ${runsWithFaults} of ${counted(runs, "run")}, so passing ` +
        `says little. A run lasts about ${formatTime(length)}. Try sim.chaos({ every: ${length} }).`,
    );
  }
}
