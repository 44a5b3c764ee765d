// A thread that loops or dies cannot say what it was doing. So each keeps a few numbers up to date in
// shared memory, where another thread can always read them.

const RUNS = 0;
const SEED = 1;
const BEATS = 2;
const HAS_FAILED = 3;
const FIELDS = 4;

/** What one thread has written. */
export class Board {
  private readonly cells: Float64Array;

  /** Opens the `memory` of a board from another thread, or else makes a new board. */
  constructor(readonly memory = new SharedArrayBuffer(FIELDS * Float64Array.BYTES_PER_ELEMENT)) {
    this.cells = new Float64Array(memory);
    this.rest();
  }

  /** How many runs have ended. */
  get runs(): number {
    return this.cells[RUNS]!;
  }

  /** The seed of the run under way, or of the failed run that is being shrunk. */
  get seed(): number | undefined {
    return Number.isNaN(this.cells[SEED]) ? undefined : this.cells[SEED];
  }

  /** Grows with every step. */
  get beats(): number {
    return this.cells[BEATS]!;
  }

  /** Whether a run has failed, so that later ones only shrink it. */
  get hasFailed(): boolean {
    return this.cells[HAS_FAILED] === 1;
  }

  beginRun(seed: number): void {
    if (!this.hasFailed) this.cells[SEED] = seed;
  }

  beat(): void {
    this.cells[BEATS]!++;
  }

  endRun(runs: number, hasFailed: boolean): void {
    this.cells[RUNS] = runs;
    this.cells[HAS_FAILED] = hasFailed ? 1 : 0;
  }

  /** Says that no run is under way. */
  rest(): void {
    this.cells[SEED] = NaN;
  }
}
