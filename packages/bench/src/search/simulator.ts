import {
  explore,
  type ExploreOptions,
  type Sim,
  type SimBody,
  SimulationFailure,
} from "@anyrt/sim";
import { DELAY, type Delayed } from "./bug.js";

/** Delays that the search controls. */
export function searchedDelays(sim: Sim): Delayed {
  return ((call) => sim.delayed(call, DELAY)) as Delayed;
}

/** How many runs it takes until `body` fails, or Infinity if all pass. */
export async function runsForSimulator(
  body: SimBody<unknown>,
  options: ExploreOptions,
): Promise<number> {
  try {
    await explore(body, { ...options, shrink: false });
    return Infinity;
  } catch (error) {
    if (error instanceof SimulationFailure) return error.runs;
    throw error;
  }
}
