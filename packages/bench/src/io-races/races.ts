import { explore, SimulationFailure } from "@anyrt/sim";
import { fileRaces } from "./file-races.js";
import { bodyOf, type IoRace, OPTIONS } from "./io-race.js";
import { networkRaces } from "./network-races.js";

/** Races from the histories of npm packages, each of which shows only under some timings. */
export const ioRaces: readonly IoRace[] = [...fileRaces, ...networkRaces];

/**
 * How many runs it takes until the broken version fails, or Infinity if all `runs` pass. Throws if
 * it fails in some other way than by the race.
 */
export async function runsToRace(race: IoRace, seed: number, runs: number): Promise<number> {
  try {
    await explore(bodyOf(race, "broken"), { ...OPTIONS, seed, runs, shrink: false });
    return Infinity;
  } catch (error) {
    if (error instanceof SimulationFailure && race.symptom.test(error.message)) return error.runs;
    throw error;
  }
}
