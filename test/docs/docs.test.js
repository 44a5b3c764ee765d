import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root, run } from "../support/programs.js";
import { sources } from "./examples.js";
import { pages } from "./pages.js";

// Inside the repository, where `anyrt` resolves to the root package.
const WORK = join(root, ".doc-examples");
const programs = [...pages, ...sources].flatMap(({ path, programs: own }) =>
  own.map((program) => ({ ...program, path, folder: path.replace(/\W/g, "-") })),
);
let compiled;

function argumentsFor(script) {
  if (!script.endsWith(".test.js")) return [script];
  const vitest = join(root, "node_modules/vitest/vitest.mjs");
  return [vitest, "run", "--config", join(WORK, "vitest.config.js"), script];
}

function jestArguments(script) {
  const jest = join(root, "node_modules/jest/bin/jest.js");
  const config = JSON.stringify({ rootDir: ".", transform: {} });
  return ["--experimental-vm-modules", jest, "--config", config, script];
}

beforeAll(async () => {
  rmSync(WORK, { recursive: true, force: true });
  for (const { folder, file, code } of programs) {
    mkdirSync(join(WORK, "src", folder), { recursive: true });
    writeFileSync(join(WORK, "src", folder, file), code);
  }
  const compilerOptions = {
    types: ["node"],
    composite: false,
    declarationMap: false,
    tsBuildInfoFile: null,
    allowJs: true,
    checkJs: true,
    noUnusedLocals: false,
    noUnusedParameters: false,
  };
  writeFileSync(
    join(WORK, "tsconfig.json"),
    JSON.stringify({ extends: "../tsconfig.base.json", compilerOptions }),
  );
  writeFileSync(join(WORK, "vitest.config.js"), "export default {};");
  compiled = await run(join(root, "node_modules/.bin/tsc"), ["-p", WORK]);
});

afterAll(() => rmSync(WORK, { recursive: true, force: true }));

test("every code block type-checks", () => {
  expect(compiled).toMatchObject({ code: 0, stdout: "" });
  expect(programs.length).toBeGreaterThan(30);
});

test("every @example has a block of code", () => {
  const lacking = sources.filter(({ programs: own, tagCount }) => own.length < tagCount);
  expect(lacking.map(({ path }) => path)).toEqual([]);
  expect(sources.length).toBeGreaterThan(30);
});

test.each(programs.filter(({ flags }) => !flags.includes("no-run")))(
  "$path:$line runs",
  async ({ folder, file, language, flags, output, code: source }) => {
    const cwd = join(WORK, language === "js" ? "src" : "dist", folder);
    const script = file.replace(/\.ts$/, ".js");
    const usesJest = source.includes('"anyrt/sim/jest"');
    const args = usesJest ? jestArguments(script) : argumentsFor(script);
    const { code, stdout, stderr } = await run(process.execPath, args, {
      cwd,
      env: { ANYRT_SEED: "1" },
    });
    if (flags.includes("fails")) {
      expect(code).toBe(1);
      // The page may leave out lines of a report.
      for (const line of output.split("\n").filter((text) => text.trim() !== "..."))
        expect(stderr).toContain(line);
      const [, ANYRT_REPLAY] = /ANYRT_REPLAY=(anyrt\d+\.\S+)/.exec(output) ?? [];
      if (!ANYRT_REPLAY) return;
      const replayed = await run(process.execPath, args, { cwd, env: { ANYRT_REPLAY } });
      expect(replayed.stderr).toContain(output.slice(output.indexOf("Last steps")).trim());
    } else if (usesJest) {
      // Jest reports on stderr.
      expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining("PASS") });
    } else {
      expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
      expect(stdout).toBe(output ?? stdout);
    }
  },
);

test.each(pages)(
  "$path links only to what exists, and names only real scripts",
  ({ path, prose, blocks }) => {
    const { scripts } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
    const anchorsOf = (file) =>
      [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, target, anchor]) => {
        const file = target ? join(root, dirname(path), target) : join(root, path);
        return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
      },
    );
    const commands = [prose, ...blocks.map(({ code }) => code)].flatMap((text) => [
      ...text.matchAll(/npm run ([\w:-]+)/g),
    ]);
    expect(
      [...broken, ...commands.filter(([, name]) => !(name in scripts))].map(([text]) => text),
    ).toEqual([]);
  },
);
