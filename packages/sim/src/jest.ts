import { relative } from "node:path";
// Jest itself answers this import, so the package need not be installed.
import { expect, test } from "@jest/globals";
import {
  createSimTest,
  escapePattern,
  type RunningTest,
  type SimTest,
} from "./runners/sim-test.js";
import { rewindSnapshots } from "./runners/snapshots.js";

/** A longer delay overflows a timer, which then fires at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

/** Jest notes a snapshot that does not match and goes on, so the run has to be failed for it. */
async function failOnMismatch(runBody: () => unknown): Promise<void> {
  const { suppressedErrors } = expect.getState();
  const countBefore = suppressedErrors.length;
  let mismatches: Error[];
  try {
    await runBody();
  } finally {
    mismatches = suppressedErrors.splice(countBefore);
  }
  if (mismatches[0]) throw mismatches[0];
}

function currentTest(limit: number): RunningTest {
  const state = expect.getState();
  const { testPath = "", currentTestName = "" } = state;
  const file = relative(process.cwd(), testPath);
  const pattern = `^${escapePattern(currentTestName)}$`;
  return {
    command: ["npx", "jest", "--runTestsByPath", file, "-t", pattern],
    // Jest does not tell a test that its time is up.
    signal: AbortSignal.timeout(limit),
    aroundRun(runBody) {
      rewindSnapshots(state, currentTestName);
      return failOnMismatch(runBody);
    },
  };
}

export type { DeclareSimTest, SimTest, SimTestCases, SimTestOptions } from "./runners/sim-test.js";

/**
 * Declares a Jest test that explores a body. A failure's report ends with a command to replay it.
 *
 * @example
 * ```ts no-run
 * import { simTest } from "anyrt/sim/jest";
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
  const limit = Math.min(timeout || Infinity, LONGEST_TIMEOUT);
  declare(name, () => run(currentTest(limit)), limit);
});
