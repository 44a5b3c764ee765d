// The event loop of one run. Each turn does one thing and lets microtasks drain: it takes a step if
// any is ready, and moves the clock only when nothing else is left.

import type { AsyncContexts, ContextSnapshot, Job, RootRuntime } from "@anyrt/core";
import { type HeapEntry, Ring, TimerHeap } from "@anyrt/core/kit";
import { hostContexts } from "../platform/contexts.js";
import { Drain, nextTurn } from "../platform/real-turns.js";
import type { Choice } from "../search/strategy.js";
import type { Chooser } from "./chooser.js";
import { Journal } from "./journal.js";
import { EPOCH, type Machine } from "./machine.js";
import { Registry } from "./registry.js";
import type { SimTask } from "./sim-task.js";

/** The real event loop gets a turn this often. A count, unlike a clock, keeps runs repeatable. */
const TURNS_PER_BREATH = 2048;
/** A late timer is late by one of this many equal parts of the bound, or several. */
const LATENESS_LEVELS = 4;

/** Something due at an instant of virtual time. */
export interface Event extends HeapEntry {
  readonly fire: () => void;
}

/** What drives a world, and hears how it fares. */
export interface Supervisor {
  /** Called before each step. False means that it has dealt with the run, and no step is due. */
  allowStep(): boolean;
  /** Called before the clock moves. False keeps it where it is. */
  allowTime(instant: number): boolean;
  /** Nothing can run, and nothing is due. */
  onStuck(): void;
  /** Something failed, and nobody was there to catch it. */
  onError(error: unknown): void;
  /** See `Driver`. */
  followsRules(edition: number): boolean;
  /** Runs a turn in the simulation's asynchronous context. */
  enter<T>(turn: () => T): T;
}

/** The clock, the events and the ready steps of one run. */
export class World implements Machine {
  readonly name = undefined;
  readonly isDead = false;
  readonly held = undefined;
  /** The run sets it. */
  rt!: RootRuntime;
  readonly registry: Registry;
  readonly journal: Journal;
  /** What carries users' async contexts through the queues of this run. */
  readonly contexts: AsyncContexts | undefined = hostContexts && {
    capture: () => this.captureContext(),
    // Nothing of a run outlives it, so there is no context to keep it from retaining.
    detached: (action) => action(),
  };
  time = 0;
  /** Whether what runs now follows from a step, and not from the clock or the network. */
  isInStep = false;

  private readonly events = new TimerHeap<Event>();
  private readonly afterDrain = new Ring<() => void>();
  private readonly whenIdle = new Ring<() => void>();
  private holds: Array<Promise<() => void>> = [];
  private isStopped = false;
  /** Whether a real turn has passed since user code last ran, so that `nextTick` chains are over. */
  private isSettled = true;
  private turns = 0;
  private readonly drain = new Drain(() => this.turn());
  private readonly boundAdvance = this.advance.bind(this);
  private readonly boundTakeStep = this.takeStep.bind(this);

  constructor(
    readonly seed: number,
    readonly chooser: Chooser,
    readonly supervisor: Supervisor,
    private readonly lateTimers: number,
    keptEntries: number,
  ) {
    this.registry = new Registry(chooser);
    this.journal = new Journal(keptEntries, this.registry.origins);
  }

  now(): number {
    return this.time;
  }

  wallClock(): number {
    return EPOCH + Math.floor(this.time);
  }

  toWorldTime(instant: number): number {
    return instant;
  }

  start(): void {
    this.drain.start();
  }

  stop(): void {
    this.isStopped = true;
  }

  /** Makes `job` a step that can be chosen. */
  ready(job: Job, task: SimTask): void {
    this.chooser.add(job, task, this.journal.steps, this.isInStep);
  }

  /** Calls `fire` at `instant`. It must run no user code, but may make steps ready. */
  at(instant: number, fire: () => void): Event {
    const event = { instant, sequence: 0, heapIndex: -1, fire };
    this.events.add(event);
    return event;
  }

  cancel(event: Event): void {
    this.events.remove(event);
  }

  /** Like `at`, for a timer, which may be made late. Returns a function that cancels it. */
  setTimer(instant: number, fire: () => void): () => void {
    let event = this.at(instant, () => {
      const level = this.lateTimers > 0 ? this.chooser.draw(LATENESS) : 0;
      if (level === 0) return fire();
      const lateness = (this.lateTimers * level) / LATENESS_LEVELS;
      this.noteFault(`a timer runs ${lateness} ms late`);
      event = this.at(this.time + lateness, fire);
    });
    return () => this.cancel(event);
  }

  /** Whether a fault with this probability happens. Shrinking tries the run without it. */
  chance(label: string, probability: number): boolean {
    if (probability === 0 || probability === 1) return probability === 1;
    return this.chooser.draw({ label, count: 2, probability }) === 1;
  }

  noteFault(text: string, host?: string): void {
    this.journal.note({ kind: "fault", time: this.time, text, host, cause: undefined });
  }

  /** Calls back once microtasks have drained, before the next step. */
  afterMicrotasks(callback: () => void): void {
    this.afterDrain.push(callback);
  }

  /** Calls back once no step is ready, before the clock moves. */
  defer(callback: () => void): void {
    this.whenIdle.push(callback);
  }

  /** Stands still until `hold` resolves, then calls what it gives. Holds end in the order made. */
  holdFor(hold: Promise<() => void>): void {
    this.holds.push(hold);
  }

  private captureContext(): ContextSnapshot {
    const context = hostContexts!.capture();
    this.drain.skipOneNumber();
    // The context may be from outside the simulation, as that of the body itself is.
    return { run: (action) => context.run(() => this.supervisor.enter(action)) };
  }

  private turn(): void {
    if (!this.isStopped) this.supervisor.enter(this.boundAdvance);
  }

  private settledTurn(): void {
    this.isSettled = true;
    this.turn();
  }

  private advance(): void {
    if (this.holds.length > 0) return void this.outwaitHolds();
    if (this.afterDrain.length > 0) return this.run(this.afterDrain.shift());
    this.fireDueEvents();
    if (this.chooser.queue.oldest) return this.run(this.boundTakeStep);
    if (!this.isSettled && !this.drain.wasComplete())
      return void nextTurn(() => this.settledTurn());
    if (this.whenIdle.length > 0) return this.run(this.whenIdle.shift());
    this.run(() => this.moveClock());
  }

  private run(action: () => void): void {
    this.isSettled = false;
    this.registry.outerWaits.turnBegan();
    try {
      action();
    } catch (error) {
      this.supervisor.onError(error);
    }
    if (++this.turns % TURNS_PER_BREATH === 0) nextTurn(() => this.turn());
    else this.drain.start();
  }

  private takeStep(): void {
    if (!this.supervisor.allowStep()) return;
    const step = this.chooser.next(this.journal.steps);
    const { job, task } = step;
    if (task.machine.isDead) return;
    if (task.machine.held) return void task.machine.held.push(() => this.ready(job, task));
    task.steps++;
    this.registry.current = task;
    this.isInStep = true;
    this.journal.step(step, this.time);
    job.run();
  }

  private moveClock(): void {
    // Events that wake nobody need no drain between them.
    while (!this.chooser.queue.oldest && this.afterDrain.length + this.whenIdle.length === 0) {
      const next = this.events.first;
      if (next === undefined) return this.supervisor.onStuck();
      if (!this.supervisor.allowTime(next.instant)) return;
      this.time = next.instant;
      this.fireDueEvents();
    }
    if (this.chooser.queue.oldest) this.takeStep();
  }

  private fireDueEvents(): void {
    for (let event = this.events.first; event && event.instant <= this.time;) {
      this.isInStep = false;
      this.events.remove(event);
      event.fire();
      event = this.events.first;
    }
  }

  private async outwaitHolds(): Promise<void> {
    const { holds } = this;
    this.holds = [];
    for (const release of await Promise.all(holds)) release();
    nextTurn(() => this.turn());
  }
}

const LATENESS: Choice = { label: "late timer", count: LATENESS_LEVELS + 1, probability: 0.5 };
