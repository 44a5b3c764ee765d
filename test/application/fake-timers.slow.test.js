import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { root, run, scratchDirectory } from "../support/programs.js";

test("Jest", async () => {
  const directory = scratchDirectory(onTestFinished);
  await build({
    entryPoints: [join(import.meta.dirname, "fixtures/fake-timers.jest.js")],
    outfile: join(directory, "stories.test.js"),
    bundle: true,
    platform: "node",
    external: ["@jest/globals"],
    logLevel: "error",
  });
  writeFileSync(join(directory, "package.json"), '{ "jest": { "transform": {} } }');
  const { code, stderr } = await run(join(root, "node_modules/.bin/jest"), [], { cwd: directory });
  expect(stderr).toMatch(/Tests: +33 passed, 33 total/);
  expect(code).toBe(0);
});
