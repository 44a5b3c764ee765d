import type { Outcome } from "../run/outcome.js";

/** A search of hours must not fill the heap, so it counts no further. */
const MAX_SCHEDULES = 1_000_000;

/** What the runs of a search have covered. It is plain data, so it can cross threads. */
export interface Coverage {
  /** A hash of each different run. */
  readonly schedules: Set<number>;
  /** For each state named in `sim.sometimes`, how many runs reached it. */
  readonly states: Map<string, number>;
}

/** The coverage of no runs. */
export function emptyCoverage(): Coverage {
  return { schedules: new Set(), states: new Map() };
}

function addSchedule({ schedules }: Coverage, schedule: number): void {
  if (schedules.size < MAX_SCHEDULES) schedules.add(schedule);
}

function addState({ states }: Coverage, name: string, runs: number): void {
  states.set(name, (states.get(name) ?? 0) + runs);
}

/** Adds one run to `coverage`. */
export function cover(coverage: Coverage, { schedule, states }: Outcome<unknown>): void {
  addSchedule(coverage, schedule);
  if (states === undefined) return;
  for (const [name, isReached] of states) addState(coverage, name, isReached ? 1 : 0);
}

/** Adds what another part of the search has covered to `coverage`. */
export function mergeCoverage(coverage: Coverage, other: Coverage): void {
  for (const schedule of other.schedules) addSchedule(coverage, schedule);
  for (const [name, runs] of other.states) addState(coverage, name, runs);
}

/** The states that no run has reached. */
export function unreachedStates({ states }: Coverage): string[] {
  return [...states.keys()].filter((name) => states.get(name) === 0);
}
