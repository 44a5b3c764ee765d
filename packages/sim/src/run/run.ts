// One run has two phases. In the first the body runs under the strategy. In the second, whatever is
// left is cancelled and unwinds, so that `finally` blocks run and their failures count.

import { isAbortError, type RootRuntime } from "@anyrt/core";
import { afterTicks } from "../platform/real-turns.js";
import { installGlobals, type SimulatedGlobals } from "../globals/install.js";
import type { Settings } from "../options.js";
import type { PendingTimer } from "../globals/pending-timer.js";
import { isNode } from "../platform/platform.js";
import { Chains } from "../world/chains.js";
import { Diagnosis } from "./diagnosis.js";
import { Idling } from "./idling.js";
import { Watch } from "./watch/watch.js";
import {
  describeLeakedGuards,
  describeLeakedTasks,
  describeLeakedTimers,
  findLeakedTimers,
} from "./leaks.js";
import { LEFT_BEHIND } from "./left-behind.js";
import { Sim, type SimBody } from "../sim.js";
import { Chooser } from "../world/chooser.js";
import { createSimRuntime } from "../world/driver.js";
import type { Outcome, Problem, Progress, RunPlan } from "./outcome.js";
import type { LeftBehind } from "../world/outer-waits.js";
import { legacyRules } from "../legacy/rules.js";
import { mix } from "../world/hash.js";
import type { Machine } from "../world/machine.js";
import { RULES } from "../world/rules.js";
import { loadedNodeInstaller } from "./modules.js";
import { watchRejections } from "./rejections.js";
import { type Supervisor, World } from "../world/world.js";

/** A failed run still unwinds, but only for this many steps and a few more per task. */
const UNWIND_STEPS = 10_000;

class Run<T> implements Supervisor {
  private readonly world: World;
  private readonly rt: RootRuntime;
  private readonly sim: Sim;
  private readonly globals: SimulatedGlobals | undefined;
  private readonly watch: Watch | undefined;
  private readonly diagnosis: Diagnosis;
  private readonly idling: Idling;
  private leakedTimers: readonly PendingTimer[] = [];
  private value: T | undefined = undefined;
  private problem: Problem | undefined = undefined;
  /** Set when the first phase is over. */
  private progress: Progress | undefined = undefined;
  private history: Pick<Outcome<T>, "entries" | "faults" | "faultCount"> | undefined = undefined;
  private leftBehind: readonly LeftBehind[] = [];
  private stepLimit: number;
  private isStopping = false;
  private isOver = false;
  private readonly stopWatching: () => void;

  constructor(
    body: SimBody<T>,
    private readonly settings: Settings,
    private readonly plan: RunPlan,
    private readonly resolve: (outcome: Outcome<T>) => void,
  ) {
    const { seed, strategy, keptEntries = 0 } = plan;
    const chooser = new Chooser(strategy, settings.patience);
    const { format = RULES.format } = settings.replay ?? {};
    const rules = format === RULES.format ? RULES : legacyRules(format);
    const world = new World(seed, chooser, this, rules, settings, keptEntries);
    this.world = world;
    this.stepLimit = settings.maxSteps;
    this.globals = settings.globals ? installGlobals(world, settings.node) : undefined;
    this.watch = this.startWatching();
    this.diagnosis = new Diagnosis(world.registry, settings, this.globals?.stage, this.watch);
    this.idling = new Idling(world, settings.maxSteps, () => this.diagnosis.timers);
    this.stopWatching = watchRejections((reason) => this.onRejection(reason));
    this.rt = createSimRuntime(world, world, seed);
    world.rt = this.rt;
    this.sim = new Sim(world, this.rt, this.globals);
    if (settings.node) this.installNode();
    this.rt
      .spawn((rt) => body(rt, this.sim), { name: "main" })
      .then(
        (value) => this.succeed(value),
        (error: unknown) => this.onError(error),
      );
    world.start();
  }

  get currentMachine(): Machine {
    return this.globals?.patches.currentScene()?.machine ?? this.world.registry.current.machine;
  }

  get hasContext(): boolean {
    return this.globals !== undefined || this.watch !== undefined;
  }

  enter<R>(action: () => R, machine: Machine): R {
    const watched = this.watch ? this.watch.bind(action) : action;
    return this.globals ? this.globals.enter(watched, machine) : watched();
  }

  followsRules(edition: number): boolean {
    return edition <= this.world.rules.format;
  }

  allowStep(): boolean {
    this.settings.onStep?.();
    const { journal, registry } = this.world;
    const { expected, locateFrom = Infinity, locateUntil = Infinity } = this.plan;
    registry.isLocating = journal.steps >= locateFrom && journal.steps < locateUntil;
    if (!this.progress && journal.steps === expected?.steps && journal.hash !== expected.hash) {
      this.fail(this.diagnosis.mismatch());
      return false;
    }
    if (journal.steps < this.stepLimit) return true;
    if (this.idling.isIdling) this.giveUpIdling();
    else this.giveUp(this.diagnosis.stepLimit(this.progress !== undefined));
    return false;
  }

  allowTime(instant: number): boolean {
    if (this.idling.isHopeless()) {
      this.giveUpIdling();
      return false;
    }
    if (instant <= this.settings.maxTime || this.progress) return true;
    this.fail(this.diagnosis.timeLimit());
    return false;
  }

  onStuck(): void {
    this.giveUp(this.diagnosis.deadlock());
  }

  onError(error: unknown): void {
    this.fail(this.diagnosis.error(error));
  }

  private giveUpIdling(): void {
    this.giveUp(this.diagnosis.idleDeadlock(this.idling.sinceStep));
  }

  private startWatching(): Watch | undefined {
    const { watched } = this.plan;
    if (watched === undefined) return undefined;
    const { registry } = this.world;
    const chains = new Chains();
    registry.chains = chains;
    // Under `node`, nothing real gets started.
    const options = { promises: watched === "stuck", realWork: !this.settings.node };
    return isNode ? new Watch(registry, chains, options) : undefined;
  }

  onRejection(reason: unknown): void {
    // Waits that nobody awaits are cancelled with everything else at the end.
    if (!(this.progress && isAbortError(reason))) this.fail(this.diagnosis.rejection(reason));
  }

  private installNode(): void {
    try {
      loadedNodeInstaller()(this.sim.cluster, this.globals!);
    } catch (error) {
      this.release();
      throw error;
    }
  }

  private succeed(value: T): void {
    if (this.progress) return;
    this.value = value;
    if (!this.settings.failOnLeaks) return this.unwind();
    this.leakedTimers = findLeakedTimers(this.diagnosis.timers);
    const leaked = describeLeakedTasks(this.world.registry);
    if (leaked) this.fail(leaked);
    else this.unwind();
  }

  /** Records the first problem, and moves on to unwinding. */
  private fail(problem: Problem): void {
    if (this.problem || this.isOver) return;
    const { journal, registry } = this.world;
    this.problem = problem;
    this.history = this.takeHistory();
    // A livelock may well go on while it is cancelled.
    const allowance = problem.kind === "step-limit" ? journal.steps : Infinity;
    this.stepLimit = journal.steps + Math.min(UNWIND_STEPS, allowance) + 4 * registry.running.size;
    if (!this.progress) this.unwind();
  }

  /** Like `fail`, for a problem that unwinding cannot get past. */
  private giveUp(problem: Problem): void {
    const wasUnwinding = this.progress !== undefined;
    this.fail(problem);
    if (wasUnwinding) this.stop();
  }

  private unwind(): void {
    const { world } = this;
    this.progress = { now: world.time, steps: world.journal.steps, hash: world.journal.hash };
    if (!this.problem) this.stepLimit += world.journal.steps;
    const isStuck = this.problem?.kind === "deadlock" || this.problem?.kind === "time-limit";
    this.leftBehind = world.registry.outerWaits.collect(isStuck);
    world.chooser.stopExploring();
    void Promise.all([this.rt.close(), this.sim.shutDown()]).then(() => this.stop());
  }

  /** Ends once all ticks have, which brings any unhandled rejection. */
  private stop(): void {
    if (!this.isStopping) afterTicks(() => this.finish());
    this.isStopping = true;
    this.world.stop();
  }

  private finish(): void {
    const { world, plan } = this;
    const leaked = this.settings.failOnLeaks && describeLeakedGuards(world.registry);
    if (leaked) this.fail(leaked);
    if (this.settings.failOnLeaks && this.leftBehind.length > 0) this.fail(LEFT_BEHIND);
    const leakedTimers = describeLeakedTimers(this.leakedTimers);
    if (leakedTimers) this.fail(leakedTimers);
    this.isOver = true;
    this.release();

    const progress = this.progress!;
    const { steps = -1, hash } = plan.expected ?? {};
    const hasStrayed =
      progress.steps < steps || (progress.steps === steps && progress.hash !== hash);
    const { entries, faults, faultCount } = this.history ?? this.takeHistory();
    this.resolve({
      now: progress.now,
      steps: progress.steps,
      hash: progress.hash,
      entries,
      faults,
      faultCount,
      format: world.rules.format,
      schedule: mix(progress.hash, world.chooser.drawHash),
      states: this.sim.states,
      chaosFaults: this.sim.chaosFaults,
      seed: plan.seed,
      value: this.value as T,
      problem: hasStrayed
        ? { ...this.diagnosis.mismatch(), cause: this.problem?.cause }
        : this.problem,
      leftBehind: this.leftBehind,
      tape: world.chooser.tape.bytes,
      picks: world.chooser.picks,
      hasOverruled: world.chooser.hasOverruled,
    });
  }

  private release(): void {
    this.watch?.stop();
    this.globals?.restore();
    this.stopWatching();
  }

  private takeHistory(): NonNullable<Run<T>["history"]> {
    const { entries, faults, faultCount } = this.world.journal;
    return { entries: entries.toArray(), faults: faults.toArray(), faultCount };
  }
}

/** Runs `body` once. A failure is part of the outcome. */
export function runOnce<T>(
  body: SimBody<T>,
  settings: Settings,
  plan: RunPlan,
): Promise<Outcome<T>> {
  return new Promise((resolve) => new Run(body, settings, plan, resolve));
}
