import { createRuntime, type Driver } from "@anyrt/core";
import { nodeDriver } from "@anyrt/node";
import fc from "fast-check";
import type { Bug } from "./bug.js";

function withoutClock(): never {
  throw new Error("A bug that uses delays must set needsClock.");
}

/** The same program with the same scheduling points, each of which fast-check's scheduler orders. */
export async function runsForFastCheck(bug: Bug, seed: number, maxRuns: number): Promise<number> {
  const property = fc.asyncProperty(fc.scheduler(), async (scheduler) => {
    const resume: Driver["resume"] = (job) =>
      void scheduler.schedule(Promise.resolve()).then(() => job.run());
    let hasPassed = false;
    const task = createRuntime({ ...nodeDriver, resume }, { onError() {} }).spawn((rt) =>
      bug.run(rt, false, withoutClock),
    );
    task.then(
      () => {
        hasPassed = true;
      },
      () => {},
    );
    await scheduler.waitIdle();
    await new Promise(setImmediate);
    return hasPassed;
  });
  const { failed, numRuns } = await fc.check(property, {
    seed,
    numRuns: maxRuns,
    endOnFailure: true,
  });
  return failed ? numRuns : Infinity;
}
