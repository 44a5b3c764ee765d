import { checkOptions } from "@anyrt/core/kit";
import type { TestCase } from "./adapter.js";

/** What `runCases` found. */
export interface Report {
  /** How many cases passed. */
  passed: number;
  /** The others, with why. */
  failures: Array<{ name: string; error: unknown }>;
}

/** Runs cases in turn, where there is no test runner. One that takes `timeout` ms fails. */
export async function runCases(
  cases: Iterable<TestCase>,
  options: { timeout?: number | undefined } = {},
): Promise<Report> {
  checkOptions(options, { timeout: "value" }, "runCases(cases, { timeout: 20_000 })");
  const { timeout = 20_000 } = options;
  const report: Report = { passed: 0, failures: [] };
  for (const { name, run } of cases) {
    let timer: ReturnType<typeof setTimeout> | undefined;
    // The host's own timer, since the runtime under test may be what is broken.
    const overdue = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error(`No result after ${timeout} ms`)), timeout);
    });
    try {
      await Promise.race([run(), overdue]);
      report.passed++;
    } catch (error) {
      report.failures.push({ name, error });
    } finally {
      clearTimeout(timer);
    }
  }
  return report;
}
