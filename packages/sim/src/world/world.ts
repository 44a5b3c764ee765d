// The scheduler of one run. Each turn does one thing and lets ticks and microtasks drain: it takes a
// step if any is ready, and moves the clock only when nothing else is left.

import type { AsyncContexts, Job, RootRuntime } from "@anyrt/core";
import { type HeapEntry, Ring, TimerHeap } from "@anyrt/core/kit";
import { hostContexts } from "../platform/contexts.js";
import { afterTicks } from "../platform/real-turns.js";
import type { Chooser } from "./chooser.js";
import { MachineContexts } from "./contexts.js";
import { Delays } from "./delays.js";
import type { Duration } from "./duration.js";
import { Journal } from "./journal.js";
import type { Callback, Loop } from "./loop.js";
import { EPOCH, type Machine } from "./machine.js";
import type { NodeLoop } from "./node-loop.js";
import { Quiet } from "./quiet.js";
import { Registry } from "./registry.js";
import type { Pace } from "./pace.js";
import type { Rules } from "./rules.js";
import type { Step } from "./run-queue.js";
import type { SimTask } from "./sim-task.js";

/** Something due at an instant of virtual time. */
export interface Event extends HeapEntry {
  readonly fire: () => void;
  /** Whether a process would exit without waiting for it. */
  readonly isBackground: boolean;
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
  /** A promise was rejected, and nobody handled that. */
  onRejection(reason: unknown): void;
  /** See `Driver`. */
  followsRules(edition: number): boolean;
  /** Runs `action` in the asynchronous context of `machine`. */
  enter<T>(action: () => T, machine: Machine): T;
  /** False if `enter` only calls its action. */
  readonly hasContext: boolean;
  /** The machine whose code is running. */
  readonly currentMachine: Machine;
}

/** How much freedom timers have. See `SimulateOptions`. */
export interface Timing {
  readonly lateTimers: number;
  readonly timerOrder: "node" | "any";
}

/** The clock, the events and the ready steps of one run. It is also the test's own machine. */
export class World implements Machine {
  readonly name = undefined;
  readonly isDead = false;
  readonly held = undefined;
  readonly startedAt = 0;
  /** The run sets it. */
  rt!: RootRuntime;
  lastTask: SimTask | undefined = undefined;
  readonly registry: Registry;
  readonly journal: Journal;
  readonly quiet: Quiet;
  readonly delays: Delays;
  readonly loop: Loop;
  readonly contexts: AsyncContexts | undefined;
  time = 0;
  /** Whether what runs now follows from a step, and not from the clock or the network. */
  isInStep = false;
  /** How many events and timers would keep a process alive. */
  holding = 0;
  /** How many steps have resumed a task that is not in the background. */
  foregroundSteps = 0;
  /** Set while native code is in use that needs a turn of the real event loop after each step. */
  needsRealTurns = false;
  /** If set, it hears of what an event loop's callback throws, in place of the supervisor. */
  onUncaught: ((error: unknown, machine: Machine) => void) | undefined = undefined;

  private readonly events = new TimerHeap<Event>();
  private readonly afterDrain = new Ring<() => void>();
  private readonly whenIdle = new Ring<() => void>();
  private holds: Array<Promise<() => void>> = [];
  private isStopped = false;
  private readonly pace: Pace;
  private readonly boundAdvance = this.advance.bind(this);

  constructor(
    readonly seed: number,
    readonly chooser: Chooser,
    readonly supervisor: Supervisor,
    readonly rules: Rules,
    readonly timing: Timing,
    keptEntries: number,
  ) {
    this.registry = new Registry(chooser);
    this.journal = new Journal(keptEntries, this.registry.origins);
    this.quiet = new Quiet(chooser.queue);
    this.delays = new Delays(chooser);
    this.pace = rules.createPace(this.turn.bind(this));
    this.contexts = this.contextsOn(this);
    this.loop = rules.createLoop(this, this);
  }

  get hasEvents(): boolean {
    return this.events.first !== undefined || this.holding > 0;
  }

  get hasDueEvent(): boolean {
    return (this.events.first?.instant ?? Infinity) <= this.time;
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
    this.pace.next(true);
  }

  stop(): void {
    this.isStopped = true;
  }

  /** Makes `job` a step that can be chosen. `loop` is the event loop that offers it, if any. */
  ready(job: Job, task: SimTask, loop?: NodeLoop): void {
    this.chooser.add(job, task, this.journal.steps, this.isInStep && !loop, loop);
    if (this.chooser.queue.promptSteps > 0) this.pace.hurry();
  }

  /** Calls `fire` at `instant`. It must run no user code, but may make steps ready. */
  at(instant: number, fire: () => void, isBackground = false): Event {
    const event = { instant, sequence: 0, heapIndex: -1, fire, isBackground };
    this.events.add(event);
    this.delays.noteDeadline(instant);
    if (!isBackground) this.holding++;
    return event;
  }

  cancel(event: Event): void {
    if (event.heapIndex < 0) return;
    this.events.remove(event);
    if (!event.isBackground) this.holding--;
  }

  /** Whether a fault with this probability happens. Shrinking tries the run without it. */
  chance(label: string, probability: number): boolean {
    if (probability === 0 || probability === 1) return probability === 1;
    return this.chooser.draw({ label, count: 2, probability }) === 1;
  }

  /** A number of ms within `duration`, which the search controls and shrinking makes least. */
  drawDelay(label: string, duration: Duration, call?: object): number {
    return this.delays.draw(label, duration, this.time, call);
  }

  noteFault(text: string, host?: string): void {
    this.journal.note({ kind: "fault", time: this.time, text, host, cause: undefined });
  }

  /** Calls back once microtasks have drained, before the next step. */
  afterMicrotasks(callback: () => void): void {
    this.afterDrain.push(callback);
    this.pace.hurry();
  }

  /** Calls back once no step is ready, before the clock moves. */
  defer(callback: () => void): void {
    this.whenIdle.push(callback);
  }

  /** Stands still until `hold` resolves, then calls what it gives. Holds end in the order made. */
  holdFor(hold: Promise<() => void>): void {
    this.holds.push(hold);
  }

  /** What carries users' async contexts through the queues of `machine`. */
  contextsOn(machine: Machine): AsyncContexts | undefined {
    return hostContexts && new MachineContexts(hostContexts, this.pace, this.supervisor, machine);
  }

  private turn(): void {
    if (!this.isStopped) this.supervisor.enter(this.boundAdvance, this);
  }

  private advance(): void {
    if (this.holds.length > 0) return void this.outwaitHolds();
    this.registry.outerWaits.turnBegan();
    try {
      if (this.afterDrain.length > 0) this.afterDrain.shift()();
      else if (this.makeStepsReady()) this.takeStep();
      else if (!this.pace.settle()) return;
      else if (this.whenIdle.length > 0) this.whenIdle.shift()();
      else this.moveClock();
    } catch (error) {
      this.supervisor.onError(error);
    }
    if (this.needsRealTurns) this.pace.nextAfterRealTurn();
    else this.pace.next(this.chooser.queue.promptSteps + this.afterDrain.length > 0);
  }

  private takeStep(): void {
    if (!this.supervisor.allowStep()) return;
    const step = this.chooser.next(this.journal.steps);
    const { job, task, loop } = step;
    const { machine } = task;
    if (machine.isDead) return;
    if (machine.held) return this.holdBack(step, machine.held);
    if (this.quiet.hasWaiters) this.quiet.count(task);
    if (!loop && !task.info.isBackground) this.foregroundSteps++;
    task.steps++;
    this.registry.current = task;
    machine.lastTask = task;
    this.isInStep = true;
    this.journal.step(step, this.time);
    this.registry.chains?.stepBegan(task, (job as Partial<Callback>).chain);
    loop?.stepTaken();
    if (!loop || !this.onUncaught) return job.run();
    try {
      job.run();
    } catch (error) {
      this.onUncaught(error, machine);
    }
  }

  private holdBack({ job, task, loop }: Step, held: Array<() => void>): void {
    held.push(() => this.ready(job, task, loop));
  }

  private moveClock(): void {
    // Events that wake nobody need no drain between them.
    while (this.afterDrain.length + this.whenIdle.length === 0) {
      const next = this.events.first;
      if (next === undefined) return this.supervisor.onStuck();
      if (!this.supervisor.allowTime(next.instant)) return;
      this.time = next.instant;
      if (this.makeStepsReady()) return this.takeStep();
    }
  }

  /** Fires the events that are due, and lets event loops go on. Returns whether a step is ready. */
  private makeStepsReady(): boolean {
    const { events, quiet } = this;
    const { queue } = this.chooser;
    do {
      for (let event = events.first; event && event.instant <= this.time; event = events.first) {
        this.isInStep = false;
        this.cancel(event);
        event.fire();
      }
      if (!quiet.hasWaiters) break;
      quiet.release();
    } while (queue.oldest === undefined);
    return queue.oldest !== undefined;
  }

  private async outwaitHolds(): Promise<void> {
    const { holds } = this;
    this.holds = [];
    for (const release of await Promise.all(holds)) release();
    afterTicks(() => this.turn());
  }
}
