import { drainMicrotasks, sum, times } from "../../program.js";
import { takeSteps, TASKS } from "./program.js";

/** Tries `runs` random schedules, and gives the number of steps in all. */
export async function search(runs: number): Promise<number> {
  let steps = 0;
  for (let run = 0; run < runs; run++) {
    const ready: Array<() => void> = [];
    const tasks = times(TASKS, () =>
      takeSteps(() => new Promise<void>((wake) => ready.push(wake))),
    );
    while (ready.length > 0) {
      const [wake] = ready.splice(Math.floor(Math.random() * ready.length), 1);
      wake!();
      await drainMicrotasks();
    }
    steps += sum(await Promise.all(tasks));
  }
  return steps;
}
