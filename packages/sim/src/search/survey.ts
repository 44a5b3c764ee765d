import type { Body } from "@anyrt/core";
import type { Outcome, RunPlan } from "../run/outcome.js";
import type { Step } from "../world/run-queue.js";
import type { SimTask } from "../world/sim-task.js";
import { kindName } from "./kinds.js";
import { type Strand, Strands } from "./strands.js";
import type { Choice, Strategy } from "./strategy.js";

/** Each of these steps costs a stack trace. */
const LOCATED_STEPS = 2000;
const SURVEYED_STEPS = 20_000;

/** A stretch of a run from when the clock or the network wakes something until all is quiet. */
interface Episode {
  /** Whether two steps were ever ready at once. If not, there was nothing to reorder. */
  isContested: boolean;
}

/** One step of a strand. */
export interface Visit {
  readonly label: string;
  readonly episode: Episode;
  /** Where its wait began, if that is known. */
  origin: Error | undefined;
}

/** What one strand did in the surveyed run. */
export interface Route {
  readonly strand: Strand;
  readonly kind: string;
  readonly visits: Visit[];
  /** Whether it was ever ready together with another strand. */
  isContested: boolean;
}

/** Watches a run under another strategy, without changing it, to learn what its strands do. */
export class Survey implements Strategy {
  private readonly kindOf = new Map<SimTask, string>();
  private readonly strands = new Strands();
  private readonly routes = new Map<Strand, Route>();
  private readonly ready = new Map<Step, Route>();
  /** The visits of each task, by its count of steps, to match them with the journal's entries. */
  private readonly visitsOf = new Map<SimTask, Visit[]>();
  private episode: Episode = { isContested: false };
  private steps = 0;

  constructor(private readonly inner: Strategy) {}

  /** The plan of the run to be surveyed. */
  plan(seed: number): RunPlan {
    const locating = { keptEntries: SURVEYED_STEPS, locateFrom: 0, locateUntil: LOCATED_STEPS };
    return { seed, strategy: this, ...locating };
  }

  pick(steps: readonly Step[], preferred: Step, previous: SimTask | undefined): Step {
    return this.inner.pick(steps, preferred, previous);
  }

  draw(choice: Choice): number {
    return this.inner.draw(choice);
  }

  spawned(task: SimTask, body: Body<unknown> | undefined): void {
    this.inner.spawned?.(task, body);
    if (body && this.steps < SURVEYED_STEPS) this.kindOf.set(task, kindName(task, body));
  }

  added(step: Step): void {
    this.inner.added?.(step);
    if (this.steps >= SURVEYED_STEPS) return;
    const { ready, routes } = this;
    const strand = this.strands.add(step);
    const kind = this.kindOf.get(step.task) ?? "";
    const route = routes.get(strand) ?? { strand, kind, visits: [], isContested: false };
    routes.set(strand, route);
    if (ready.size === 0 && !step.isCaused) this.episode = { isContested: false };
    if (ready.size === 1) for (const other of ready.values()) other.isContested = true;
    if (ready.size > 0) {
      this.episode.isContested = true;
      route.isContested = true;
    }
    ready.set(step, route);
  }

  removed(step: Step): void {
    this.inner.removed?.(step);
    if (this.steps >= SURVEYED_STEPS) return;
    this.steps++;
    const { job, task } = step;
    const route = this.ready.get(step)!;
    this.strands.remove(step, route.strand);
    const visit = { label: job.label, episode: this.episode, origin: undefined };
    this.ready.delete(step);
    route.visits.push(visit);
    const visits = this.visitsOf.get(task) ?? [];
    this.visitsOf.set(task, visits);
    visits[task.steps] = visit;
  }

  /** The routes of all strands, once the run is over. */
  finish({ entries }: Outcome<unknown>): Route[] {
    const counts = new Map<SimTask, number>();
    // The journal keeps the latest entries, so after a long run it has lost the located ones.
    for (const entry of entries.length < SURVEYED_STEPS ? entries : []) {
      if (entry.kind !== "step") continue;
      const count = counts.get(entry.task) ?? 0;
      counts.set(entry.task, count + 1);
      const visit = this.visitsOf.get(entry.task)?.[count];
      if (visit) visit.origin = entry.origin;
    }
    return [...this.routes.values()];
  }
}
