import { relative } from "node:path";
import { test, type TestContext } from "node:test";
import { createSimTest, escapePattern, type SimTest } from "./runners/sim-test.js";

// Node 24 hands a test file dozens of flags that nobody typed, so a command repeats only those that
// decide how the file loads.
const FLAG_WITH_VALUE =
  /^(?:-[rC]|--import|--require|--(?:experimental-)?loader|--conditions|--env-file)(?:=|$)/;
const SWITCH =
  /^--(?:experimental-(?:\w+-types|test-module-mocks)|enable-source-maps|expose-gc|test-only)$/;

function flagsToRepeat(): string[] {
  return process.execArgv.flatMap((flag, index, all) => {
    if (SWITCH.test(flag)) return [flag];
    if (!FLAG_WITH_VALUE.test(flag)) return [];
    return flag.includes("=") ? [flag] : all.slice(index, index + 2);
  });
}

function commandFor({ name, fullName }: TestContext): string[] {
  // Node 20 matches a pattern against a test's own name only, and later ones also against its path.
  const path = process.versions.node.startsWith("20.") ? name : fullName;
  const pattern = `^${escapePattern(path).replaceAll(" > ", "( >)? ")}$`;
  const file = relative(process.cwd(), process.argv[1] ?? "");
  return ["node", ...flagsToRepeat(), "--test", "--test-name-pattern", pattern, file];
}

export type { DeclareSimTest, SimTest, SimTestCases, SimTestOptions } from "./runners/sim-test.js";

/**
 * Declares a node:test test that explores a body. A failure's report ends with a command to replay it.
 *
 * @example
 * ```ts
 * import { simTest } from "anyrt/sim/node-test";
 *
 * simTest.each([10, 1000])("two sleeps of %s ms both end", async (rt, _sim, ms) => {
 *   const first = rt.spawn((rt) => rt.sleep(ms));
 *   const second = rt.spawn((rt) => rt.sleep(ms));
 *   await Promise.all([first, second]);
 * });
 * ```
 */
export const simTest: SimTest = createSimTest(({ name, mode, timeout, run }) => {
  const options = { timeout: timeout || Infinity, only: mode === "only", skip: mode === "skip" };
  void test(name, options, (context) =>
    run({ command: commandFor(context), signal: context.signal }),
  );
});
