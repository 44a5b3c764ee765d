import { relative } from "node:path";
// Jest itself answers this import, so the package need not be installed.
import { expect, test } from "@jest/globals";
import { createSimTest, escapePattern, type SimTest } from "./runners/sim-test.js";

/** A longer delay overflows a timer, which then fires at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

function commandForCurrentTest(): string[] {
  const { testPath = "", currentTestName = "" } = expect.getState();
  const file = relative(process.cwd(), testPath);
  return ["npx", "jest", "--runTestsByPath", file, "-t", `^${escapePattern(currentTestName)}$`];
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
  // Jest does not tell a test that its time is up.
  const start = () => run({ command: commandForCurrentTest(), signal: AbortSignal.timeout(limit) });
  declare(name, start, limit);
});
