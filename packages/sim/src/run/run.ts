// One run has two phases. In the first the body runs under the strategy. In the second, whatever is
// left is cancelled and unwinds, so that `finally` blocks run and their failures count.

import { isAbortError, type RootRuntime } from "@anyrt/core";
import { afterTicks } from "../platform/real-turns.js";
import { installGlobals, type SimulatedGlobals } from "../globals/install.js";
import type { Settings } from "../options.js";
import { describeBusiest, describeStuck } from "./stuck.js";
import { describeLeakedGuards, describeLeakedTasks } from "./leaks.js";
import { LEFT_BEHIND } from "./left-behind.js";
import { showValue } from "../text/text.js";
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

/** The problem of a replay that has left the path of the run it records. */
const MISMATCH: Problem = {
  kind: "replay-mismatch",
  summary: "the replay does not fit this code",
  details: [
    "The run took other steps than the recorded one. The code or its options have changed since,",
    "or the string belongs to another test. Search again without the replay string.",
  ],
};

class Run<T> implements Supervisor {
  private readonly world: World;
  private readonly rt: RootRuntime;
  private readonly sim: Sim;
  private readonly globals: SimulatedGlobals | undefined;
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
    const world = (this.world = new World(seed, chooser, this, rules, settings, keptEntries));
    this.stepLimit = settings.maxSteps;
    this.globals = settings.globals ? installGlobals(world, settings.node) : undefined;
    this.stopWatching = watchRejections((reason) => {
      // Waits that nobody awaits are cancelled with everything else at the end.
      if (!(this.progress && isAbortError(reason))) this.onError(reason);
    });
    this.rt = world.rt = createSimRuntime(world, world, seed);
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

  enter<R>(action: () => R, machine: Machine): R {
    return this.globals ? this.globals.enter(action, machine) : action();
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
      this.fail(MISMATCH);
      return false;
    }
    if (journal.steps < this.stepLimit) return true;
    const phase = this.progress ? "while cancelled tasks unwound" : "before the body ended";
    this.giveUp({
      kind: "step-limit",
      summary: `the limit of ${this.settings.maxSteps} steps was reached ${phase}`,
      details: describeBusiest(registry),
    });
    return false;
  }

  allowTime(instant: number): boolean {
    const { maxTime } = this.settings;
    if (instant <= maxTime || this.progress) return true;
    this.fail({
      kind: "time-limit",
      summary: `the body had not ended after ${maxTime} ms of virtual time (maxTime)`,
      details: describeStuck(this.world.registry).details,
    });
    return false;
  }

  onStuck(): void {
    this.giveUp({ kind: "deadlock", ...describeStuck(this.world.registry) });
  }

  onError(error: unknown): void {
    this.fail({ kind: "error", summary: describeError(error), cause: error });
  }

  private installNode(): void {
    try {
      loadedNodeInstaller()(this.sim.cluster, this.globals!);
    } catch (error) {
      this.stopWatching();
      this.globals!.restore();
      throw error;
    }
  }

  private succeed(value: T): void {
    if (this.progress) return;
    this.value = value;
    const leaked = this.settings.failOnLeaks && describeLeakedTasks(this.world.registry);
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
    this.isOver = true;
    this.stopWatching();
    this.globals?.restore();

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
      seed: plan.seed,
      value: this.value as T,
      problem: hasStrayed ? { ...MISMATCH, cause: this.problem?.cause } : this.problem,
      leftBehind: this.leftBehind,
      tape: world.chooser.tape.bytes,
      picks: world.chooser.picks,
      hasOverruled: world.chooser.hasOverruled,
    });
  }

  private takeHistory(): NonNullable<Run<T>["history"]> {
    const { entries, faults, faultCount } = this.world.journal;
    return { entries: entries.toArray(), faults: faults.toArray(), faultCount };
  }
}

function describeError(error: unknown): string {
  const { name = "thrown", message } = Object(error) as Partial<Error>;
  if (typeof message === "string")
    return `${typeof name === "string" ? name : "thrown"}: ${message}`;
  return `thrown: ${typeof error === "string" ? error : showValue(error)}`;
}

/** Runs `body` once. A failure is part of the outcome. */
export function runOnce<T>(
  body: SimBody<T>,
  settings: Settings,
  plan: RunPlan,
): Promise<Outcome<T>> {
  return new Promise((resolve) => new Run(body, settings, plan, resolve));
}
