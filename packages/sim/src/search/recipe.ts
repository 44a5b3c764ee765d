/** The strategies that the mix is made of. A seed holds an index into this list. */
export const ORDERS = ["random", "pct", "victim", "pos", "window", "pair", "gather"] as const;
/** How a run picks among ready steps. */
export type Order = (typeof ORDERS)[number];

/** The ways to size delays. A seed holds an index into this list. */
export const PACES = [
  "uniform",
  "extremes",
  "by label",
  "ties",
  "alike",
  "magnitudes",
  "one slow",
  "one fast",
] as const;
/** How a run sizes its delays. */
export type Pace = (typeof PACES)[number];

/** How a run is to order its steps. */
export interface Ordering {
  readonly order: Order;
  /** What the search has learnt for that strategy, which says what the numbers mean. */
  readonly hints: readonly number[];
}

/** How a run is to size its delays. */
export interface Pacing {
  readonly pace: Pace;
  /** Which call is singled out, counting from 0, if the pace does that. */
  readonly oddCall: number;
}

/** All that a search tells one run. The rest is left to chance. */
export interface Recipe extends Ordering, Pacing {}

/** Whether `pace` makes one call differ from the others. */
export function singlesOutCall(pace: Pace): pace is "one slow" | "one fast" {
  return pace === "one slow" || pace === "one fast";
}
