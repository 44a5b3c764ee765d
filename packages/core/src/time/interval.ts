import type { Scheduler } from "../kernel/scheduler.js";
import type { Timer } from "../kernel/timers.js";
import { iterate } from "../kernel/wait/iterate.js";
import { type Source, wait } from "../kernel/wait/operation.js";
import { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, badNumber, checkMilliseconds } from "../support/arguments.js";
import { dispose } from "../support/dispose.js";
import { ClosedError } from "../support/errors.js";
import { checkOptions, type OptionKinds } from "../support/options.js";
import { printAs } from "../support/print.js";

const USAGE = 'rt.interval(1000, { missed: "skip" })';

/** Timers are never exact, so a tick that is only this late does not count as missed. */
const TOLERANCE_MS = 5;

/** Options of `rt.interval`. */
export interface IntervalOptions {
  /**
   * What follows a late tick. "burst" (default) catches up at once, "delay" counts a full period
   * from the late tick, and "skip" waits for the next tick of the original schedule.
   */
  missed?: "burst" | "delay" | "skip" | undefined;
  /** The instant of the first tick. Default: now. */
  start?: number | undefined;
}

const OPTIONS: OptionKinds<IntervalOptions> = { missed: "value", start: "value" };

/** The schedule behind an `Interval`. It holds a timer only while someone waits. */
export class Ticks implements Source<number>, Timer {
  readonly label: string = "interval.tick";
  readonly isContextFree = true;
  readonly queue = new WaitQueue();
  instant = 0;
  sequence = 0;
  heapIndex = -1;
  isBackground = false;
  isClosed = false;

  constructor(
    readonly scheduler: Scheduler,
    readonly period: number,
    private readonly missed: IntervalOptions["missed"],
    public next: number,
  ) {}

  /** A single tick is what a `select` gives up at. */
  get isDeadline(): boolean {
    return this.period === Infinity;
  }

  isReady(): boolean {
    return this.isClosed || this.scheduler.driver.now() >= this.next;
  }

  take(): number {
    if (this.isClosed) throw new ClosedError("The interval is closed");
    const { next: due, period } = this;
    const now = this.scheduler.driver.now();
    const late = now - due;
    const isMissed = late > TOLERANCE_MS || late >= period;
    if (isMissed && this.missed === "delay") this.moveTo(now + period);
    else if (isMissed && this.missed === "skip") this.moveTo(now + period - (late % period));
    else this.moveTo(due + period);
    return due;
  }

  moveTo(next: number): void {
    this.next = next;
    this.scheduler.timers.remove(this);
    this.#syncTimer();
  }

  enter(): void {
    this.#syncTimer();
  }

  leave(): void {
    this.#syncTimer();
  }

  fire(): void {
    this.queue.wake();
  }

  #syncTimer(): void {
    const { isBackground, isEmpty } = this.queue;
    if (isEmpty || isBackground !== this.isBackground) this.scheduler.timers.remove(this);
    this.isBackground = isBackground;
    if (!isEmpty && this.heapIndex < 0) this.scheduler.timers.add(this, this.next);
  }
}

/** A single tick at `instant`. Nothing can close it. */
export function alarm(scheduler: Scheduler, instant: number): ReturnType<AsyncRuntime["after"]> {
  return {
    source: new Ticks(scheduler, Infinity, "burst", instant) as Ticks & { isClosed: false },
  };
}

/** Ticks at a fixed period, without the drift of a loop of sleeps. */
export class Interval implements Disposable {
  static {
    printAs(this, ["period"], (interval) => ({
      next: interval.#ticks.next,
      isClosed: interval.#ticks.isClosed,
    }));
  }

  readonly #ticks: Ticks;

  /** @internal */
  constructor(scheduler: Scheduler, period: number, options: IntervalOptions = {}) {
    checkOptions(options, OPTIONS, USAGE);
    const { missed = "burst", start = scheduler.driver.now() } = options;
    if (!(Number.isFinite(period) && period > 0)) {
      throw badNumber("a finite period above 0 ms", period, USAGE);
    }
    if (!["burst", "delay", "skip"].includes(missed)) {
      throw badArgument('"burst", "delay" or "skip"', missed, USAGE);
    }
    checkMilliseconds(start, "rt.interval(1000, { start: rt.now() + 1000 })");
    this.#ticks = new Ticks(scheduler, period, missed, start);
  }

  /** Milliseconds between ticks. */
  get period(): number {
    return this.#ticks.period;
  }

  /** Lets `select` wait for a tick. */
  get source(): Source<number> {
    return this.#ticks;
  }

  /** Waits for a tick and gives the instant it was due. Cancelling leaves the tick for later. */
  tick(rt: AsyncRuntime): Promise<number> {
    return wait(rt, this.#ticks);
  }

  /** The ticks, until the interval is closed. Cancelling leaves the tick for later. */
  values(rt: AsyncRuntime): AsyncIterableIterator<number> {
    return iterate(rt, this.#ticks);
  }

  /** Moves the next tick to `ms` from now. Default: one period. The period stays as it is. */
  reset(ms?: number): void {
    // As an event's listener, it is given the event.
    const delay = typeof ms === "number" ? ms : this.period;
    checkMilliseconds(delay, "interval.reset(100)");
    this.resetAt(this.#ticks.scheduler.driver.now() + Math.max(delay, 0));
  }

  /** Moves the next tick to `instant`, on `rt.now()`'s scale. Later ticks count from there. */
  resetAt(instant: number): void {
    checkMilliseconds(instant, "interval.resetAt(rt.now() + 100)");
    if (this.#ticks.isClosed) throw new ClosedError("The interval is closed");
    this.#ticks.moveTo(instant);
  }

  /** Ends the ticks. Waits for one reject with `ClosedError`. */
  close(): void {
    this.#ticks.isClosed = true;
    this.#ticks.queue.wake();
  }

  /** Same as `close`. */
  [dispose](): void {
    this.close();
  }
}
