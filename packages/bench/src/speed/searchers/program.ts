// The small program whose schedules are searched.

/** How many tasks each run has. */
export const TASKS = 4;
/** How often each of them lets the others in. */
export const STEPS = 25;

/** One task's work. It gives the number of steps that it took. */
export async function takeSteps(step: () => Promise<unknown>): Promise<number> {
  for (let i = 0; i < STEPS; i++) await step();
  return STEPS;
}
