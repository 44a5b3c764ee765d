import { createRng } from "@anyrt/core";
import type { Settings, Shard } from "../options.js";
import type { Outcome, RunPlan } from "../run/outcome.js";
import { Planner } from "./planner.js";
import type { Ordering, Recipe } from "./recipe.js";
import type { Search } from "./search.js";
import { recipeOf, seedOf } from "./seeds.js";
import { ordersOf, type RandomStrategyName, strategyFor } from "./strategies.js";
import type { RandomStrategy } from "./strategy.js";
import { Survey } from "./survey.js";

/** Above every stream that a run uses. Each shard adds its index. */
const PLANNING_STREAM = 2 ** 40;
/** A survey costs as much as dozens of runs, so each comes this many times later than the last. */
const SURVEY_SPACING = 4;
const RUNS_BEFORE_SECOND_SURVEY = 24;
const UNAIMED: Ordering = { order: "pos", hints: [] };

/** Runs with fresh seeds, each of which holds what the search has learnt for that run. */
export class RandomSearch implements Search {
  readonly isExhausted = false;
  runs = 0;
  private readonly shard: Shard;
  private readonly planner: Planner;
  private current!: { recipe: Recipe; strategy: RandomStrategy; survey: Survey | undefined };
  private nextSurveyAt: number;
  /** The most steps of a surveyed run. A longer run has gone through code that no survey saw. */
  private surveyedSteps = 0;
  private longer: Recipe | undefined = undefined;

  constructor(
    private readonly settings: Settings,
    private readonly name: RandomStrategyName,
  ) {
    this.shard = settings.shards.reduce(
      (outer, { index, count }) => ({
        index: outer.index + outer.count * index,
        count: outer.count * count,
      }),
      { index: 0, count: 1 },
    );
    const rng = createRng(settings.seed, PLANNING_STREAM + this.shard.index);
    this.planner = new Planner(name, rng, this.shard);
    const needsSurveys = ordersOf(name).some((order) => order === "window" || order === "pair");
    this.nextSurveyAt = needsSurveys && settings.runs > this.shard.count ? 0 : Infinity;
  }

  next(): RunPlan | undefined {
    const { runs, settings, shard } = this;
    const index = shard.index + shard.count * runs;
    if (index >= settings.runs) return undefined;
    const isSurveying = runs >= this.nextSurveyAt && (runs === 0 || this.longer !== undefined);
    const seed =
      index === 0 ? settings.seed : this.seedFor(isSurveying ? this.longer : undefined, index);
    const strategy = strategyFor(this.name, seed);
    const survey = isSurveying ? new Survey(strategy) : undefined;
    this.current = { recipe: recipeOf(seed), strategy, survey };
    return survey?.plan(seed) ?? { seed, strategy };
  }

  learn(outcome: Outcome<unknown>): undefined {
    const { recipe, strategy, survey } = this.current;
    this.planner.learn(recipe, outcome, strategy.pacer);
    if (survey) {
      this.planner.targets.learn(survey.finish(outcome));
      this.nextSurveyAt = Math.max(RUNS_BEFORE_SECOND_SURVEY, SURVEY_SPACING * this.runs);
      this.surveyedSteps = Math.max(this.surveyedSteps, outcome.steps);
      this.longer = undefined;
    } else if (outcome.steps > this.surveyedSteps && !outcome.hasOverruled) {
      this.longer = recipe;
    }
    this.runs++;
  }

  private seedFor(wanted: Recipe | undefined, index: number): number {
    const recipe = wanted ?? this.planner.next();
    const { seed } = this.settings;
    // Stalls deep in a great crowd may not fit in a seed.
    return seedOf(recipe, seed, index) ?? seedOf({ ...recipe, ...UNAIMED }, seed, index)!;
  }
}
