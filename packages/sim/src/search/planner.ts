import type { Rng } from "@anyrt/core";
import type { Shard } from "../options.js";
import type { Outcome } from "../run/outcome.js";
import { Agenda } from "./agenda.js";
import type { Pacer } from "./pacer.js";
import { Portfolio } from "./portfolio.js";
import {
  type Order,
  type Ordering,
  type Pace,
  PACES,
  type Pacing,
  type Recipe,
  singlesOutCall,
} from "./recipe.js";
import { ordersOf, type RandomStrategyName } from "./strategies.js";
import { picksHint } from "./strategy.js";
import { Targets } from "./targets.js";

/** The shares of runs, while all bring new behaviour and have promising targets. */
const ORDER_WEIGHTS: Record<Order, number> = {
  window: 8,
  pair: 5,
  gather: 4,
  victim: 1,
  pos: 1,
  random: 1.3,
  pct: 0.7,
};
const PACE_WEIGHTS: Record<Pace, number> = {
  uniform: 1,
  extremes: 2.5,
  "by label": 2,
  ties: 1.5,
  alike: 0.7,
  magnitudes: 1.5,
  "one slow": 2,
  "one fast": 0.5,
};
/** Picking uniformly finds a bug soon or hardly ever, so its share starts higher and falls. */
const SHALLOW_BONUS = 10;
/** A strategy with nothing promising left still gets this much of its share. */
const LEAST_PROMISE = 0.15;
/** How many of the latest runs the expected length is taken from. */
const REMEMBERED_LENGTHS = 64;
/** How many of a run's first calls are each singled out in turn. */
const MAX_ODD_CALLS = 4096;

function isAimed(order: Order): order is "window" | "pair" | "gather" {
  return order === "window" || order === "pair" || order === "gather";
}

/** Decides what each run of a search tries, from what the earlier ones showed. */
export class Planner {
  readonly targets: Targets;
  private readonly orders: Portfolio<Order>;
  private readonly paces: Portfolio<Pace>;
  private readonly lengths: number[] = [];
  private readonly oddCalls = {
    "one slow": new Agenda<number>(),
    "one fast": new Agenda<number>(),
  };
  /** The most calls with delays that a run has had. */
  private calls = 0;
  private uniformRuns = 0;

  constructor(
    name: RandomStrategyName,
    private readonly rng: Rng,
    shard: Shard,
  ) {
    this.targets = new Targets(rng, shard);
    this.orders = new Portfolio(ordersOf(name), (order) => this.weigh(order));
    this.paces = new Portfolio(name === "random" ? [] : PACES, (pace) => PACE_WEIGHTS[pace]);
  }

  next(): Recipe {
    const { order, hints } = this.nextOrdering();
    const { pace, oddCall } = this.nextPacing();
    return { order, hints, pace, oddCall };
  }

  /** Takes in how the run of `recipe` went. */
  learn(recipe: Recipe, outcome: Outcome<unknown>, pacer: Pacer | undefined): void {
    const { lengths } = this;
    this.orders.learn(recipe.order, outcome.hash);
    if (recipe.order === "random") this.uniformRuns++;
    if (pacer) {
      this.paces.learn(recipe.pace, pacer.behaviour);
      this.listCalls(Math.min(pacer.calls, MAX_ODD_CALLS));
    }
    // A run in which a task spun says nothing about how long the others are.
    if (outcome.hasOverruled) return;
    lengths.push(outcome.picks);
    if (lengths.length > REMEMBERED_LENGTHS) lengths.shift();
  }

  private weigh(order: Order): number {
    if (order === "random") return ORDER_WEIGHTS.random + SHALLOW_BONUS / (1 + this.uniformRuns);
    if (!isAimed(order)) return ORDER_WEIGHTS[order];
    const promise = this.targets.promiseOf(order);
    return promise === 0 ? 0 : ORDER_WEIGHTS[order] * Math.max(LEAST_PROMISE, Math.sqrt(promise));
  }

  private nextOrdering(): Ordering {
    const order = this.orders.next() ?? "random";
    if (isAimed(order)) return { order, hints: this.targets.hintsFor(order) };
    if (order === "random" || order === "pos") return { order, hints: [] };
    return { order, hints: [picksHint(Math.max(0, ...this.lengths))] };
  }

  private nextPacing(): Pacing {
    const pace = (this.calls > 0 ? this.paces.next() : undefined) ?? "uniform";
    const oddCall = singlesOutCall(pace) ? this.oddCalls[pace].take() : 0;
    return { pace, oddCall };
  }

  private listCalls(count: number): void {
    for (; this.calls < count; this.calls++) {
      for (const agenda of Object.values(this.oddCalls)) {
        agenda.add(this.calls, 1 - this.rng.float() / 2);
      }
    }
  }
}
