import { GatherStrategy } from "./gather.js";
import { PctStrategy, PosStrategy } from "./priority.js";
import type { Order, Recipe } from "./recipe.js";
import { recipeOf } from "./seeds.js";
import { StallStrategy } from "./stall.js";
import { RandomStrategy } from "./strategy.js";
import { VictimStrategy } from "./victim.js";

/** The strategies that a user can ask for, but for "exhaustive". */
export type RandomStrategyName = Exclude<Order, "gather"> | "mix";

const STRATEGIES: Record<Order, new (seed: number, recipe: Recipe) => RandomStrategy> = {
  random: RandomStrategy,
  pos: PosStrategy,
  pct: PctStrategy,
  victim: VictimStrategy,
  window: StallStrategy,
  pair: StallStrategy,
  gather: GatherStrategy,
};

/** The orders that a search under `name` uses. */
export function ordersOf(name: RandomStrategyName): readonly Order[] {
  if (name === "mix") return ["window", "gather", "pair", "victim", "pos", "random", "pct"];
  return name === "pair" ? ["pair", "gather"] : [name];
}

/** The strategy for the run with `seed`. A name other than "mix" overrules the one in the seed. */
export function strategyFor(name: RandomStrategyName, seed: number): RandomStrategy {
  const recipe = recipeOf(seed);
  if (name === "mix" || ordersOf(name).includes(recipe.order)) {
    return new STRATEGIES[recipe.order](seed, recipe);
  }
  return new STRATEGIES[name](seed, { ...recipe, order: name, hints: [] });
}
