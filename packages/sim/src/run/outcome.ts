import type { FailureKind } from "../failure.js";
import type { Strategy } from "../search/strategy.js";
import type { NoteEntry, StepEntry } from "../world/journal.js";
import type { LeftBehind } from "../world/outer-waits.js";

/** How to conduct one run. */
export interface RunPlan {
  readonly seed: number;
  readonly strategy: Strategy;
  /** How many of the latest steps and notes to keep. Default: none. */
  readonly keptEntries?: number;
  /** The step from which to gather source locations. Default: never. */
  readonly locateFrom?: number;
  /** The step at which to stop gathering them. Default: never. */
  readonly locateUntil?: number;
  /** Set if its steps will be shown. "stuck" also looks for the promises that do not settle. */
  readonly watched?: "steps" | "stuck";
  /** The hash that the run must have after so many steps, if it is a replay. */
  readonly expected?: { readonly steps: number; readonly hash: number };
}

/** Why a run failed. */
export interface Problem {
  readonly kind: FailureKind;
  readonly summary: string;
  readonly details?: readonly string[];
  readonly cause?: unknown;
  /** The step after which only background timers ran. */
  readonly idleSince?: number;
}

/** How far a run had come when its body settled or it failed. */
export interface Progress {
  readonly now: number;
  readonly steps: number;
  readonly hash: number;
}

/** What came of one run. */
export interface Outcome<T> extends Progress {
  readonly seed: number;
  readonly value: T;
  readonly problem: Problem | undefined;
  /** The waits on an outer `rt` that cancelled bodies left behind. */
  readonly leftBehind: readonly LeftBehind[];
  /** The replay format whose rules the run followed. */
  readonly format: number;
  /** Tells this run from those that took other steps or drew other options. */
  readonly schedule: number;
  /** Each state named in `sim.sometimes`, and whether the run reached it. */
  readonly states: ReadonlyMap<string, boolean> | undefined;
  /** How many faults `sim.chaos` began, or undefined if it was not used. */
  readonly chaosFaults: number | undefined;
  readonly tape: Uint8Array;
  readonly picks: number;
  readonly hasOverruled: boolean;
  readonly entries: ReadonlyArray<StepEntry | NoteEntry>;
  readonly faults: readonly NoteEntry[];
  readonly faultCount: number;
}
