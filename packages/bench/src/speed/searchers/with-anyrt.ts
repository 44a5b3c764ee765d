import { explore } from "@anyrt/sim";
import { sum, times } from "../../program.js";
import { takeSteps, TASKS } from "./program.js";

/** Tries `runs` schedules, and gives the number of steps in all. */
export async function search(runs: number): Promise<number> {
  let steps = 0;
  await explore(
    async (rt) => {
      const tasks = times(TASKS, () => rt.spawn((rt) => takeSteps(() => rt.yield())));
      steps += sum(await Promise.all(tasks));
    },
    { runs },
  );
  return steps;
}
