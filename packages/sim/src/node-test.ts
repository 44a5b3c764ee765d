import { relative } from "node:path";
import { test, type TestContext } from "node:test";
import { createSimTest, escapePattern, type SimTest } from "./runners/sim-test.js";

function commandFor({ name }: TestContext): string[] {
  const file = relative(process.cwd(), process.argv[1] ?? "");
  return [
    "node",
    ...process.execArgv,
    "--test",
    `--test-name-pattern=^${escapePattern(name)}$`,
    file,
  ];
}

export type { DeclareSimTest, SimTest, SimTestCases, SimTestOptions } from "./runners/sim-test.js";

/**
 * Declares a node:test test that explores a body. A failure's report ends with a command to replay it.
 *
 * @example
 * ```ts
 * import { simTest } from "anyrt/sim/node-test";
 *
 * simTest.each([10, 1000])("a sleep of %s ms ends", async (rt, _sim, ms) => {
 *   await rt.sleep(ms);
 * });
 * ```
 */
export const simTest: SimTest = createSimTest(({ name, mode, timeout, run }) => {
  const options = { timeout: timeout || Infinity, only: mode === "only", skip: mode === "skip" };
  void test(name, options, (context) =>
    run({ command: commandFor(context), signal: context.signal }),
  );
});
