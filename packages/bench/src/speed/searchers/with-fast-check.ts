import fc from "fast-check";
import { sum, times } from "../../program.js";
import { takeSteps, TASKS } from "./program.js";

/** Tries `runs` schedules, and gives the number of steps in all. */
export async function search(runs: number): Promise<number> {
  let steps = 0;
  const property = fc.asyncProperty(fc.scheduler(), async (scheduler) => {
    const tasks = times(TASKS, () => takeSteps(() => scheduler.schedule(Promise.resolve())));
    steps += sum(await scheduler.waitFor(Promise.all(tasks)));
  });
  await fc.assert(property, { numRuns: runs });
  return steps;
}
