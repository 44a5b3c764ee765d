// All of a runtime's timers sit in one heap behind one host timer. When that fires, the due timers
// run one by one with microtasks drained in between, so a blocked event loop cannot reorder them.

import { type HeapEntry, TimerHeap } from "../collections/timer-heap.js";
import { currentSimulation } from "../host/simulation.js";
import { detached } from "../support/context.js";
import type { Scheduler } from "./scheduler.js";

/** Hosts treat a longer delay as 1 ms. */
const MAX_HOST_DELAY = 2 ** 31 - 1;

/** How many timeouts get a host timer at once, after one for which putting that off was no use. */
const PROMPT_ARMS = 32;

/** An overdue deadline lets I/O go first for a turn per ms that it is late, within these bounds. */
const MAX_IO_TURNS = 32;
const MAX_IO_MS = 50;

/** Something to do at an instant. */
export interface Timer extends HeapEntry {
  /** Whether firing cancels work, so that work which is ready must go first. */
  readonly isTimeout?: boolean;
  /** Whether it stands for giving up, as a timeout does, so that I/O which is ready must go first. */
  readonly isDeadline?: boolean;
  /** Whether the process may exit without it. It must not change while the timer is set. */
  readonly isBackground: boolean;
  fire(): void;
}

/** The timers of one runtime. */
export class Timers {
  readonly heap = new TimerHeap<Timer>();
  private cancelHostTimer: (() => void) | undefined;
  private armedFor = Infinity;
  private isArmedInBackground = false;
  /** How many timers hold the process open. */
  private holding = 0;
  private isArmingSoon = false;
  private promptArms = 0;

  private isFiring = false;
  /** The round that is firing covers timers due by this instant and set before this sequence. */
  private roundInstant = -Infinity;
  private roundSequence = 0;
  private mayHaveReadyWork = false;
  private ioTurns = 0;

  constructor(private readonly scheduler: Scheduler) {}

  /** Sets `timer` to fire at `instant`. Infinity sets nothing. */
  add(timer: Timer, instant: number): void {
    if (instant === Infinity) return;
    if (instant < this.roundInstant) this.followClockBack();
    // A loop of sleeps into the past must not stay ahead of timers that are already due.
    timer.instant = Math.max(instant, this.roundInstant);
    this.heap.add(timer);
    if (!timer.isBackground) this.holding++;
    if (!this.needsArming(timer.instant)) return;
    const { cheapDrain } = this.scheduler;
    const earliest = Math.min(timer.instant, this.armedFor);
    if (!timer.isTimeout || !cheapDrain) return this.arm(earliest);
    if (this.promptArms > 0) {
      this.promptArms--;
      this.arm(earliest);
    } else if (!this.isArmingSoon) {
      // Many timeouts are over before microtasks have drained, and need no host timer at all.
      this.isArmingSoon = true;
      cheapDrain(this.armIfStillNeeded.bind(this, this.heap.added));
    }
  }

  /** Takes `timer` back, if it has not fired. */
  remove(timer: Timer): void {
    if (timer.heapIndex < 0) return;
    this.heap.remove(timer);
    if (!timer.isBackground) this.holding--;
    // While other timers remain, letting the host timer fire early is cheaper than moving it.
    if (this.heap.first === undefined) this.disarm();
    else if (this.holding === 0 && this.needsArming(Infinity)) this.arm();
  }

  private needsArming(instant: number): boolean {
    const isAsArmed = this.isArmedInBackground === (this.holding === 0);
    return !this.isFiring && (instant < this.armedFor || !isAsArmed);
  }

  private followClockBack(): void {
    this.roundInstant = Math.min(this.roundInstant, this.scheduler.driver.now());
  }

  private arm(instant = this.heap.first!.instant): void {
    const { contexts, driver } = this.scheduler;
    this.disarm();
    const delay = Math.min(Math.max(instant - driver.now(), 0), MAX_HOST_DELAY);
    this.armedFor = instant;
    this.isArmedInBackground = this.holding === 0;
    // The host timer serves everyone, and may outlive the request that set it.
    this.cancelHostTimer = detached(contexts, () =>
      driver.setTimer(() => this.beginRound(), delay, instant, this.isArmedInBackground),
    );
  }

  private disarm(): void {
    this.cancelHostTimer?.();
    this.cancelHostTimer = undefined;
    this.armedFor = Infinity;
  }

  private armIfStillNeeded(addedThen: number): void {
    const { first } = this.heap;
    this.isArmingSoon = false;
    if (!first || !this.needsArming(first.instant)) return;
    // No other timer came and went meanwhile, so waiting saved nothing.
    if (this.heap.added === addedThen) this.promptArms = PROMPT_ARMS;
    this.arm();
  }

  private beginRound(): void {
    this.cancelHostTimer = undefined;
    this.armedFor = Infinity;
    this.isFiring = true;
    this.mayHaveReadyWork = true;
    this.roundInstant = this.scheduler.driver.now();
    this.roundSequence = this.heap.added;
    this.ioTurns = 0;
    this.continueRound();
  }

  private continueRound(): void {
    const { scheduler } = this;
    for (let timer = this.nextDue(); timer; timer = this.nextDue()) {
      if ((timer.isTimeout || timer.isDeadline) && this.owesIoATurn(timer)) {
        this.ioTurns++;
        return scheduler.driver.defer(() => this.continueRound());
      }
      if (timer.isTimeout && this.mayHaveReadyWork && scheduler.hasPostponed) {
        this.mayHaveReadyWork = false;
        return scheduler.afterReadyWork(() => this.continueRound());
      }
      this.remove(timer);
      this.mayHaveReadyWork ||= !timer.isTimeout;
      scheduler.beginTurn();
      timer.fire();
      // A stepping driver has only been handed a job, so there is nothing to drain.
      if (!scheduler.isStepped && this.nextDue()) {
        return scheduler.afterMicrotasks(() => this.continueRound());
      }
    }
    this.isFiring = false;
    if (this.heap.first) this.arm();
  }

  /** Timers come before I/O in a turn, so after a block a reply that came in time is still unread. */
  private owesIoATurn(deadline: Timer): boolean {
    const { driver, isStepped } = this.scheduler;
    const lateness = this.roundInstant - deadline.instant;
    if (isStepped || this.ioTurns + 1 > Math.min(lateness, MAX_IO_TURNS)) return false;
    return (
      !currentSimulation() && (this.ioTurns === 0 || driver.now() - this.roundInstant < MAX_IO_MS)
    );
  }

  private nextDue(): Timer | undefined {
    const timer = this.heap.first;
    const isDue =
      timer && timer.instant <= this.roundInstant && timer.sequence < this.roundSequence;
    return isDue ? timer : undefined;
  }
}
