// Lints made-up files of core with the repository's own list of layers.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root, run, scratchDirectory } from "../support/programs.js";

const ALLOWED = {
  "lock/downward.ts": 'import { wait } from "../kernel/wait/operation.js";',
  "kernel/task/sideways.ts": 'import { wait } from "../wait/operation.js";',
  "kernel/types.ts": 'import type { Mutex } from "../lock/mutex.js";',
  "kernel/passed-types.ts": 'export type { Mutex } from "../lock/mutex.js";',
  "index.ts": 'export { mutex } from "./lock/mutex.js";',
};
const UPWARD = {
  "kernel/import.ts": 'import { mutex } from "../lock/mutex.js";',
  "kernel/task/nested.ts": 'import { mutex } from "../../lock/mutex.js";',
  "kernel/export.ts": 'export { mutex } from "../lock/mutex.js";',
  "kernel/export-all.ts": 'export * from "../lock/mutex.js";',
  "kernel/dynamic.ts": 'await import("../lock/mutex.js");',
  "lock/entry-point.ts": 'import { mpsc } from "../index.js";',
};
const UNLISTED = { "new-folder/file.ts": "export const value = 1;" };

const directory = scratchDirectory(afterAll);
let diagnostics;

function writeConfiguration() {
  const { overrides } = JSON.parse(readFileSync(join(root, ".oxlintrc.json"), "utf8"));
  const configuration = {
    jsPlugins: [join(root, "scripts/lint/layers.js")],
    categories: { correctness: "off" },
    overrides: overrides.filter(({ rules }) => "repository/layers" in rules),
  };
  writeFileSync(join(directory, ".oxlintrc.json"), JSON.stringify(configuration));
}

function messagesFor(file) {
  const own = diagnostics.filter(({ filename }) => filename === `packages/core/src/${file}`);
  return own.map(({ message }) => message);
}

beforeAll(async () => {
  writeConfiguration();
  for (const [file, code] of Object.entries({ ...ALLOWED, ...UPWARD, ...UNLISTED })) {
    const path = join(directory, "packages/core/src", file);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, code);
  }
  const oxlint = join(root, "node_modules/oxlint/bin/oxlint");
  const { stdout } = await run(process.execPath, [oxlint, "--format=json"], { cwd: directory });
  diagnostics = JSON.parse(stdout).diagnostics;
});

test.each(Object.keys(ALLOWED))("%s passes", (file) => {
  expect(messagesFor(file)).toEqual([]);
});

test.each(Object.keys(UPWARD))("%s may not take a value from a higher layer", (file) => {
  expect(messagesFor(file)).toEqual([expect.stringContaining("which is a higher layer")]);
});

test("a new folder must be given a layer", () => {
  expect(messagesFor("new-folder/file.ts")).toEqual([expect.stringContaining("is in no layer")]);
});
