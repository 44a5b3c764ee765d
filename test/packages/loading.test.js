// The packed packages and the example library, under other people's runners, compilers and bundlers.

import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { filesIn } from "../../scripts/build/files.js";
import { manifestOf, PACKAGES } from "../../scripts/build/packages.js";
import { openPage } from "../engines/browser.js";
import { root, run } from "../support/programs.js";
import { cleanEnvironment, EFFECT, newProject, pack, runIn, tool } from "./project.js";

const OLDEST_TYPESCRIPT = "5.2.2";
/** Keeps Node from loading an ES module where CommonJS is missing. */
const ONLY_COMMONJS = "--no-experimental-require-module";

const cleanUps = [];
const onAllFinished = (cleanUp) => cleanUps.push(cleanUp);
afterAll(() => cleanUps.forEach((cleanUp) => cleanUp()));

let tarballs;
let project;

/** TypeScript takes two copies of one version for the same, so this one gets a higher number. */
function installNextCore() {
  const next = join(project, "node_modules/core-next");
  cpSync(join(project, "node_modules/@anyrt/core"), next, { recursive: true });
  const manifest = { ...manifestOf(next), version: "0.999.0" };
  writeFileSync(join(next, "package.json"), JSON.stringify(manifest));
}

beforeAll(async () => {
  tarballs = await pack(onAllFinished, [...PACKAGES, "example-library"]);
  const tools = ["mocha@11", `typescript@${OLDEST_TYPESCRIPT}`, "@types/node@20.11", EFFECT[4]];
  project = await newProject(onAllFinished, [...tarballs, ...tools]);
  installNextCore();
  for (const ending of ["cts", "mts"]) {
    cpSync(join(project, "types.ts"), join(project, `types.${ending}`));
  }
});

const node = (...args) => runIn(project, process.execPath, ...args);

describe.each([29, 30])("Jest %i, in its default set-up,", (version) => {
  let cwd;
  beforeAll(async () => {
    const tools = [`jest@${version}`, `jest-environment-jsdom@${version}`];
    cwd = await newProject(onAllFinished, [...tarballs, ...tools]);
  });
  const shell = (command) => run("sh", ["-c", command], { cwd, env: cleanEnvironment });

  test("passes and exits", async () => {
    const { code, stderr } = await shell("npx jest --runInBand");
    expect(stderr).toMatch(/Tests: +8 passed, 8 total/);
    expect(stderr).not.toContain("did not exit");
    expect(code, stderr).toBe(0);
  });

  test("reports the failures of simTest, with commands that replay them", async () => {
    const fixtures = join(root, "packages/sim/test/fixtures/runners");
    cpSync(join(fixtures, "stories.cjs"), join(cwd, "failing/stories.cjs"));
    cpSync(join(fixtures, "stories.jest.cjs"), join(cwd, "failing/stories.test.js"));
    const { stderr } = await shell("npx jest failing/");
    expect(stderr).toMatch(/Tests: +3 failed, 1 skipped, 1 passed/);
    expect(stderr).toContain("SimulationFailure: Error: nobody handles this");

    const commands = stderr.match(/ANYRT_REPLAY=.*/g);
    expect(commands).toHaveLength(3);
    for (const command of commands) {
      const again = await shell(command);
      expect(again.stderr).toMatch(/Tests: +1 failed, 4 skipped/);
      expect(again.stderr).toContain(command);
      expect(again.stderr).not.toContain("replay-mismatch");
    }
  });
});

test("mocha passes and exits", async () => {
  const printed = await node(ONLY_COMMONJS, "node_modules/mocha/bin/mocha.js", "mocha.cjs");
  expect(printed).toContain("6 passing");
});

test("node:test passes and exits", async () => {
  expect(await node(ONLY_COMMONJS, "--test", "node-test.cjs")).toMatch(/pass 6\n/);
});

test("two copies work together at run time", async () => {
  expect(await node("two-copies.mjs")).toBe("together\n");
});

describe.each([
  [`TypeScript ${OLDEST_TYPESCRIPT}`, "node10", "commonjs", ["types.ts"]],
  [`TypeScript ${OLDEST_TYPESCRIPT}`, "node16", "node16", ["types.mts", "both-forms.mts"]],
  [`TypeScript ${OLDEST_TYPESCRIPT}`, "bundler", "esnext", ["types.ts"]],
  ["this TypeScript", "nodenext", "nodenext", ["types.mts", "both-forms.mts"]],
  ["this TypeScript", "bundler", "esnext", ["types.ts"]],
])("%s with %s resolution", (compiler, resolution, module, files) => {
  test("accepts the types, and those of two copies together", async () => {
    const isOldest = compiler.includes(OLDEST_TYPESCRIPT);
    const tsc = isOldest ? join(project, "node_modules/typescript/bin/tsc") : tool("tsc");
    const flags = ["--noEmit", "--strict", "--target", "es2022", "--types", "node"];
    // The `@types/node` that suits the oldest compiler has errors of its own under the newest.
    if (!isOldest) flags.push("--skipLibCheck");
    const modules = ["--module", module, "--moduleResolution", resolution];
    expect(await runIn(project, tsc, ...files, ...flags, ...modules)).toBe("");
  });
});

test("every source map and declaration map leads to a source file that is shipped", () => {
  const maps = filesIn(join(project, "node_modules/@anyrt"), ".map");
  const sources = maps.flatMap((map) => {
    const { sources } = JSON.parse(readFileSync(map, "utf8"));
    return sources.map((source) => join(dirname(map), source));
  });
  expect(sources.length).toBeGreaterThan(500);
  expect(sources.filter((source) => !source.endsWith(".ts") || !existsSync(source))).toEqual([]);
});

test.each(['require("@anyrt/core")', 'await import("@anyrt/core")'])(
  "with source maps, a stack of %s names the line of the source",
  async (core) => {
    const program = `(async () => (${core}).mpsc(0))().catch(({ stack }) => console.log(stack))`;
    const stack = await node("--enable-source-maps", "-e", program);
    const [, file, line] = /\((\S+mpsc\.ts):(\d+)/.exec(stack);
    expect(readFileSync(file, "utf8").split("\n")[line - 1]).toContain("checkLimit(capacity");
  },
);

describe("a browser bundle of a runtime", () => {
  async function bundled() {
    const { outputFiles } = await build({
      stdin: { contents: 'export { createWebRuntime } from "@anyrt/web"', resolveDir: project },
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
    });
    return outputFiles[0].text;
  }

  test("is under 16 kB gzipped", async () => {
    expect(gzipSync(await bundled()).length).toBeLessThan(16_000);
  });

  test("has none of the primitives that are plain exports", async () => {
    const text = await bundled();
    expect(text).toContain("mutex.lock");
    expect(text).not.toMatch(/cell\.get|timer\.wait|set\.next|readLine/);
  });
});

describe("the example library", () => {
  test("works from an ES module, and inside an Effect", async () => {
    expect(await node("library.mjs")).toBe("None hello\nidle: 0\n");
  });

  test("never mentions anyrt in its types", () => {
    const dist = join(project, "node_modules/example-connection-pool/dist");
    for (const name of ["index.d.ts", "types.d.ts"]) {
      expect(readFileSync(join(dist, name), "utf8")).not.toContain("anyrt");
    }
  });

  test("works in Chromium", async () => {
    const contents = `
      import { createPool } from "example-connection-pool";
      export const reaped = new Promise((close) => {
        createPool({ open: () => "connection", close, idleTimeout: 20 }).use(() => {});
      });`;
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: project },
      bundle: true,
      format: "esm",
      write: false,
    });
    const { page, errors } = await openPage({ script: outputFiles[0].text });
    expect(await page.evaluate('import("/main.js").then((main) => main.reaped)')).toBe(
      "connection",
    );
    expect(errors).toEqual([]);
  });
});
