import { checkFunction, checkOptions } from "@anyrt/core/kit";
import { test } from "vitest";
import { exploreWith } from "./explore.js";
import { type ExploreOptions, resolveOptions } from "./options.js";
import { shellWord } from "./text/text.js";
import type { SimBody } from "./sim.js";

/** A search and the shrinking of its failure need longer than vitest's usual 5 s. */
const DEFAULT_TIMEOUT = 60_000;

/** Options of `simTest`. */
export interface SimTestOptions extends ExploreOptions {
  /** The test's timeout in real ms. Default: a minute more than `timeBudget`. */
  timeout?: number | undefined;
}

/** Declares a vitest test that explores `body`. A failure's report ends with a command to replay it. */
export function simTest(name: string, body: SimBody<unknown>, options: SimTestOptions = {}): void {
  checkFunction(body, 'simTest("name", async (rt, sim) => { ... })');
  checkOptions(options, { timeout: "value" }, 'simTest("name", body, { runs: 100 })');
  const { timeout = DEFAULT_TIMEOUT + (options.timeBudget ?? 0) } = options;
  test(name, { timeout }, async ({ task, signal }) => {
    const pattern = `(^| )${name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}$`;
    const rerunCommand = (replay: string): string =>
      `ANYRT_REPLAY=${replay} npx vitest run ${shellWord(task.file.name)} -t ${shellWord(pattern)}`;
    // The signal aborts at the test's timeout, after which searching on would slow other tests.
    await exploreWith(body, { ...resolveOptions(options), rerunCommand }, () =>
      signal?.throwIfAborted(),
    );
  });
}
