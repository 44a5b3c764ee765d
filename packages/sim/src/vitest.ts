import { expect, type RunnerTask, test } from "vitest";
import { createSimTest, escapePattern, type SimTest } from "./runners/sim-test.js";
import { rewindSnapshots } from "./runners/snapshots.js";

/** The names of the suites around a test, and then its own. */
function pathOf({ suite, name }: RunnerTask): string[] {
  return suite?.name ? [...pathOf(suite), name] : [name];
}

export type { DeclareSimTest, SimTest, SimTestCases, SimTestOptions } from "./runners/sim-test.js";

/**
 * Declares a vitest test that explores a body. A failure's report ends with a command to replay it.
 *
 * @example
 * ```ts no-run
 * import { simTest } from "anyrt/sim/vitest";
 *
 * simTest.each([10, 1000])("two sleeps of %s ms both end", async (rt, _sim, ms) => {
 *   const first = rt.spawn((rt) => rt.sleep(ms));
 *   const second = rt.spawn((rt) => rt.sleep(ms));
 *   await Promise.all([first, second]);
 * });
 * ```
 */
export const simTest: SimTest = createSimTest(({ name, mode, timeout, run }) => {
  const declare = mode ? test[mode] : test;
  declare(name, { timeout }, ({ task, signal }) => {
    const path = pathOf(task);
    // Some versions of vitest put a space before the name.
    const pattern = `^ ?${escapePattern(path.join(" "))}$`;
    return run({
      command: ["npx", "vitest", "run", task.file.name, "-t", pattern],
      signal,
      aroundRun(runBody) {
        rewindSnapshots(expect.getState(), path.join(" > "));
        return runBody();
      },
    });
  });
});
