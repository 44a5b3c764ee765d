// What `simTest` does in every test runner. An entry point adds how its runner declares a test.

import { badArgument, checkFunction, checkOptions } from "@anyrt/core/kit";
import { exploreWith } from "../explore.js";
import { SimulationFailure } from "../failure.js";
import { type ExploreOptions, resolveOptions } from "../options.js";
import { oneScheduleWarning } from "../report/one-schedule.js";
import type { SimBody } from "../sim.js";
import { at, callersOf } from "../text/location.js";
import { shellWord } from "../text/text.js";
import { caseName } from "./case-name.js";

/** A search and the shrinking of its failure need longer than a runner's usual 5 s. */
const DEFAULT_TIMEOUT = 60_000;

/** Options of `simTest`. */
export interface SimTestOptions extends ExploreOptions {
  /** The test's timeout in real ms. Default: a minute more than `timeBudget`. */
  timeout?: number | undefined;
}

/** Declares a test for each case of a table. The body gets the case's values after `rt` and `sim`. */
export type SimTestCases<Values extends readonly unknown[]> = (
  name: string,
  body: (...args: [...Parameters<SimBody<unknown>>, ...Values]) => unknown,
  options?: SimTestOptions,
) => void;

/** Declares tests that explore a body. */
export interface DeclareSimTest {
  /** Declares one test. A failure's report ends with a command that replays it. */
  (name: string, body: SimBody<unknown>, options?: SimTestOptions): void;
  /** Declares a test for each row, which is spread. `%s` in the name stands for the next value. */
  each<Row extends readonly unknown[] | []>(rows: readonly Row[]): SimTestCases<Row>;
  /** Declares a test for each case. `%s` in the name stands for it, and `$key` for a property. */
  each<Case>(cases: readonly Case[]): SimTestCases<[Case]>;
}

/** The type of `simTest`. */
export interface SimTest extends DeclareSimTest {
  /** Declares tests that run while the others of their file do not. */
  readonly only: DeclareSimTest;
  /** Declares tests that do not run. */
  readonly skip: DeclareSimTest;
}

/** What a runner knows of a test once it runs. */
export interface RunningTest {
  /** The words of a command that runs this test alone. */
  readonly command: readonly string[];
  /** Aborts at the test's timeout, after which searching on would slow other tests. */
  readonly signal: AbortSignal | undefined;
  /** Makes each run of the body, for a runner that has something to do around it. */
  readonly aroundRun?: (runBody: () => unknown) => unknown;
}

/** A test for a runner to declare. */
export interface Declaration {
  readonly name: string;
  readonly mode: "only" | "skip" | undefined;
  readonly timeout: number;
  readonly run: (test: RunningTest) => Promise<void>;
}

type Runner = (declaration: Declaration) => void;

/** The source of a regular expression that matches `text`. */
export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("\n", "\\n");
}

/** A runner shows the code at the top of a stack, which should be the test and not the simulator. */
function pointAt(declaration: Error, failure: SimulationFailure): void {
  const frames = callersOf(declaration).filter((frame) => /^\s+at /.test(frame));
  failure.stack = [`${failure.name}: ${failure.message}`, ...frames].join("\n");
}

async function search(
  body: SimBody<unknown>,
  options: SimTestOptions,
  { command, signal, aroundRun = (runBody) => runBody() }: RunningTest,
  declaration: Error,
): Promise<void> {
  const rerunCommand = (replay: string): string =>
    `ANYRT_REPLAY=${replay} ${command.map(shellWord).join(" ")}`;
  const settings = { ...resolveOptions(options), rerunCommand };
  const wrappedBody: SimBody<unknown> = (rt, sim) => aroundRun(() => body(rt, sim));
  try {
    const result = await exploreWith(wrappedBody, settings, () => signal?.throwIfAborted());
    const warning = oneScheduleWarning(result, settings);
    if (warning) console.warn(`anyrt: in the test${at(declaration)}:\n${warning}`);
  } catch (error) {
    if (error instanceof SimulationFailure) pointAt(declaration, error);
    throw error;
  }
}

function declarer(runner: Runner, mode?: Declaration["mode"]): DeclareSimTest {
  function declare(name: string, body: SimBody<unknown>, options: SimTestOptions = {}): void {
    checkFunction(body, 'simTest("name", async (rt, sim) => { ... })');
    checkOptions(options, { timeout: "value" }, 'simTest("name", body, { runs: 100 })');
    const { timeout = DEFAULT_TIMEOUT + (options.timeBudget ?? 0) } = options;
    const declaration = new Error();
    runner({ name, mode, timeout, run: (test) => search(body, options, test, declaration) });
  }

  function each(cases: readonly unknown[]): SimTestCases<unknown[]> {
    const usage = 'simTest.each([1, 2])("with %s", async (rt, sim, count) => { ... })';
    if (!Array.isArray(cases) || cases.length === 0 || "raw" in cases) {
      throw badArgument("an array of one or more cases", cases, usage);
    }
    const rows: unknown[][] = cases.every(Array.isArray)
      ? cases
      : cases.map((one: unknown) => [one]);
    return (name, body, options) => {
      checkFunction(body, usage);
      for (const [index, row] of rows.entries()) {
        declare(caseName(name, row, index), (rt, sim) => body(rt, sim, ...row), options);
      }
    };
  }

  return Object.assign(declare, { each }) as DeclareSimTest;
}

/** Makes the `simTest` of a runner. */
export function createSimTest(runner: Runner): SimTest {
  return Object.assign(declarer(runner), {
    only: declarer(runner, "only"),
    skip: declarer(runner, "skip"),
  });
}
