// A model of Node's event loop for one machine. An iteration has four phases: timers that are due,
// in order of deadline and then of setting; I/O callbacks, in any order; immediates, in order; and
// the callbacks of closed sockets, the latest first.
// Each callback is a step, and takes no time. What varies is how long the loop is held up between
// callbacks. docs/event-loop.md gives the model in full.

import { Ring } from "@anyrt/core/kit";
import type { Choice } from "../search/strategy.js";
import type { Callback, Loop, TimerCallback } from "./loop.js";
import { LoopTimers, type RuntimeTimer } from "./loop-timers.js";
import type { Machine } from "./machine.js";
import type { Waiter } from "./quiet.js";
import type { Event, World } from "./world.js";

/** Without this, a chain of immediates or I/O that polls for a timer would stop the clock for ever. */
const ITERATIONS_PER_MS = 256;

const TIMER_OVERTAKES: Choice = { label: "timer before immediate", count: 2 };
const TIMERS_FIRST: Choice = { label: "timer before I/O", count: 2 };

/** "idle" is the wait for I/O, and "between" the gap after the immediates or the main script. */
type Phase = "between" | "timers" | "idle" | "io" | "immediates" | "closing";

/** See `Loop` for the members. */
export class NodeLoop implements Loop, Waiter {
  firingInstant: number | undefined = undefined;
  mayTie = false;
  private readonly timers: LoopTimers;
  private readonly immediates = new Ring<Callback>();
  private completions: Callback[] = [];
  private closings: Callback[] = [];
  private holding = 0;

  private phase: Phase = "between";
  private phaseStart: number;
  private immediatesLeft = 0;
  private closingsLeft: Callback[] = [];
  /** How many iterations there have been at the instant `spinningAt`. */
  private spins = 0;
  private spinningAt = 0;

  /** How many things it waits for: its steps to be taken, a quiet world, or the end of a hold-up. */
  private awaited = 0;
  private alarm: Event | undefined = undefined;
  private readonly boundRing = this.ring.bind(this);
  private readonly boundCarryOn = this.carryOn.bind(this);

  constructor(
    private readonly world: World,
    private readonly machine: Machine,
  ) {
    this.timers = new LoopTimers(world);
    this.phaseStart = world.time;
  }

  addTimer(timer: TimerCallback): void {
    this.timers.callbacks.add(timer);
    this.world.delays.noteDeadline(timer.instant);
    this.setAlarm();
  }

  removeTimer(timer: TimerCallback): void {
    if (timer.heapIndex < 0) return;
    this.timers.callbacks.remove(timer);
    this.setAlarm();
  }

  addImmediate(immediate: Callback): void {
    this.immediates.push(immediate);
    this.wakeWhenQuiet();
  }

  addCompletion(completion: Callback): void {
    this.completions.push(completion);
    this.wakeWhenQuiet();
  }

  addClosing(closing: Callback): void {
    this.closings.push(closing);
    this.wakeWhenQuiet();
  }

  setRuntimeTimer(ownInstant: number, fire: () => void, isBackground: boolean): () => void {
    const timer = { instant: this.machine.toWorldTime(ownInstant), ownInstant, fire, isBackground };
    this.timers.runtimeTimer = timer;
    if (!isBackground) this.changeHolding(1);
    this.setAlarm();
    return () => {
      if (this.timers.runtimeTimer !== timer) return;
      this.takeRuntimeTimer();
      this.setAlarm();
    };
  }

  changeHolding(change: 1 | -1): void {
    if (this.machine.isDead) return;
    this.holding += change;
    this.world.holding += change;
  }

  close(): void {
    this.world.holding -= this.holding;
    this.holding = 0;
    if (this.alarm) this.world.cancel(this.alarm);
  }

  /** Called when one of its steps is taken. */
  stepTaken(): void {
    if (--this.awaited === 0) this.wakeWhenQuiet();
  }

  carryOn(): void {
    this.awaited--;
    this.advance();
  }

  private wakeWhenQuiet(): void {
    if (this.awaited > 0 || this.machine.isDead) return;
    this.awaited++;
    this.mayTie = this.phase !== "timers" || this.timers.isTied;
    this.world.quiet.add(this);
  }

  /** Makes sure that a sleeping loop wakes for its next timer. */
  private setAlarm(): void {
    if (this.awaited > 0 || this.machine.isDead) return;
    const { alarm, world } = this;
    const { dueAt } = this.timers;
    if (alarm?.instant === dueAt) return;
    if (alarm) world.cancel(alarm);
    this.alarm = undefined;
    if (dueAt <= world.time) this.wakeWhenQuiet();
    else if (dueAt < Infinity) this.alarm = world.at(dueAt, this.boundRing, true);
  }

  private ring(): void {
    this.alarm = undefined;
    if (this.awaited > 0) return;
    // Other events of this instant may bring I/O, which has an equal claim to go first.
    if (this.world.hasDueEvent) this.wakeWhenQuiet();
    else this.advance();
  }

  /** Goes through the phases until there is something to wait for, or nothing to do. */
  private advance(): void {
    const { machine } = this;
    if (machine.isDead) return;
    if (machine.held) {
      this.awaited++;
      return void machine.held.push(this.boundCarryOn);
    }
    while (this.awaited === 0) {
      if (this.phase === "timers") this.runTimers();
      else if (this.phase === "immediates") this.runImmediates();
      else if (this.phase === "closing") this.runClosings();
      else if (this.phase === "io") this.beginImmediates();
      else if (!this.hasWork) return this.setAlarm();
      else if (this.phase === "between") this.beginIteration();
      else this.poll();
    }
  }

  private get hasWork(): boolean {
    return this.skipsWaiting || this.completions.length > 0 || this.timers.dueAt <= this.world.time;
  }

  /** Whether a phase after the I/O has callbacks, so that the loop does not wait for I/O. */
  private get skipsWaiting(): boolean {
    return this.immediates.length + this.closings.length > 0;
  }

  private begin(phase: Phase): void {
    this.phase = phase;
    this.phaseStart = this.world.time;
    if (phase === "timers") this.timers.beginPhase();
  }

  private beginIteration(): void {
    const { world } = this;
    const { dueAt } = this.timers;
    // If time has passed since, the loop has gone on to wait for I/O.
    if (world.time > this.phaseStart) return this.begin("idle");
    this.begin("timers");
    if (this.immediates.length === 0 || dueAt <= world.time || this.hasSpunAMillisecond()) return;
    const isNear = dueAt <= world.time + Math.max(1, world.timing.lateTimers);
    if (isNear && world.chooser.draw(TIMER_OVERTAKES) === 1) this.holdUp(dueAt);
  }

  /** Counts an iteration. After many at one instant, it holds the loop up and returns true. */
  private hasSpunAMillisecond(): boolean {
    const { world } = this;
    this.spins = world.time === this.spinningAt ? this.spins + 1 : 0;
    this.spinningAt = world.time;
    if (this.spins < ITERATIONS_PER_MS || !world.hasEvents) return false;
    this.holdUp(world.time + 1);
    return true;
  }

  private runTimers(): void {
    const { world, timers } = this;
    if (!timers.hasNext(this.skipsWaiting || this.completions.length > 0)) return this.endTimers();
    const lateness = timers.drawLateness();
    if (lateness > 0) {
      world.noteFault(`a timer runs ${lateness} ms late`, this.machine.name);
      return this.holdUp(timers.firstDeadline + lateness);
    }

    const latest = timers.beginFiring();
    const isAnyOrder = world.timing.timerOrder === "any";
    if ((timers.runtimeTimer?.instant ?? Infinity) <= latest) this.fireRuntimeTimer(isAnyOrder);
    let timer = timers.takeCallback(latest);
    while (timer) {
      this.offer(timer);
      timer = isAnyOrder ? timers.takeCallback(latest) : undefined;
    }
    // What an overdue timer has woken runs before the next one fires.
    if (this.hasWork) this.wakeWhenQuiet();
    else if (this.awaited === 0) this.begin("idle");
  }

  private endTimers(): void {
    this.begin("idle");
    if (this.completions.length > 0) this.offerCompletions();
    else if (this.skipsWaiting) this.beginImmediates();
  }

  private fireRuntimeTimer(firesAllDue: boolean): void {
    const { ownInstant, instant, fire } = this.takeRuntimeTimer();
    // The runtime fires all that is due by its clock, which must not take in later deadlines.
    if (!firesAllDue && instant < this.world.time) this.firingInstant = ownInstant;
    this.world.isInStep = false;
    this.awaited++;
    fire();
    this.awaited--;
    this.firingInstant = undefined;
  }

  private takeRuntimeTimer(): RuntimeTimer {
    const timer = this.timers.runtimeTimer!;
    this.timers.runtimeTimer = undefined;
    if (!timer.isBackground) this.changeHolding(-1);
    return timer;
  }

  private poll(): void {
    const { world } = this;
    const hasIo = this.completions.length > 0;
    if (hasIo && this.hasSpunAMillisecond()) return;
    const canRunTimers = !this.skipsWaiting && this.timers.dueAt <= world.time;
    if (canRunTimers && (!hasIo || world.chooser.draw(TIMERS_FIRST) === 1)) this.begin("timers");
    else this.offerCompletions();
  }

  private offerCompletions(): void {
    const { completions } = this;
    this.begin("io");
    this.completions = [];
    for (const completion of completions) this.offer(completion);
  }

  private beginImmediates(): void {
    this.immediatesLeft = this.immediates.length;
    this.begin(this.skipsWaiting ? "immediates" : "idle");
  }

  private runImmediates(): void {
    if (this.immediatesLeft-- === 0) return this.beginClosings();
    this.offer(this.immediates.shift());
  }

  private beginClosings(): void {
    if (this.closings.length === 0) return this.begin("between");
    this.closingsLeft = this.closings;
    this.closings = [];
    this.begin("closing");
  }

  private runClosings(): void {
    const closing = this.closingsLeft.pop();
    if (closing) this.offer(closing);
    else this.begin("between");
  }

  private offer(callback: Callback): void {
    if (callback.isCleared) return;
    this.awaited++;
    this.world.ready(callback, callback.simTask, this);
  }

  private holdUp(until: number): void {
    this.awaited++;
    this.world.at(until, this.boundCarryOn);
  }
}
