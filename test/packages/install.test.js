import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { PACKAGES } from "../../scripts/build/packages.js";
import { root, scratchDirectory } from "../support/programs.js";
import { EFFECT, newProject, pack, packAll, runIn, tool } from "./project.js";

const cleanUps = [];
const onAllFinished = (cleanUp) => cleanUps.push(cleanUp);
afterAll(() => cleanUps.forEach((cleanUp) => cleanUp()));

const asIs = (source) => source;
const forRootPackage = (source) =>
  source.replaceAll('"@anyrt/core"', '"anyrt"').replaceAll('"@anyrt/', '"anyrt/');

/** Compiles and runs the TypeScript program `name` in a new project, and gives its output. */
async function outputOf(name, specifiers, rewrite) {
  const project = await newProject(onTestFinished, [...specifiers, "@types/node@20"], {
    type: "module",
  });
  const source = readFileSync(join(project, `${name}.ts`), "utf8");
  writeFileSync(join(project, "main.ts"), rewrite(source));
  const flags = "--strict --module nodenext --target es2022 --types node".split(" ");
  await runIn(project, tool("tsc"), "main.ts", ...flags);
  return { project, printed: await runIn(project, process.execPath, "main.js") };
}

async function expectToWorkWithEffect4(specifiers, rewrite) {
  const { project, printed } = await outputOf("consumer", [...specifiers, EFFECT[4]], rewrite);
  expect(printed).toBe(`${"3 true\n".repeat(5)}1\n`);
  const help = await runIn(project, join(project, "node_modules/.bin/anyrt-sim"), "--help");
  expect(help).toContain("Usage");
}

async function expectToWorkWithEffect3(specifiers, rewrite) {
  const { project, printed } = await outputOf("effect-3", [...specifiers, EFFECT[3]], rewrite);
  expect(printed).toBe("woke 3600000\n");
  const required = await runIn(
    project,
    process.execPath,
    "--no-experimental-require-module",
    "--input-type=commonjs",
    "--print",
    rewrite('typeof require("@anyrt/effect/v3").layer'),
  );
  expect(required).toBe("function\n");
}

async function expectNoPeerToCome(specifiers) {
  const project = await newProject(onTestFinished, specifiers);
  await runIn(project, "npm", "install", "--no-audit", "--no-fund", "is-number@7");
  const lockfile = readFileSync(join(project, "package-lock.json"), "utf8");
  expect(lockfile).not.toMatch(/node_modules\/(effect|vitest)"/);
}

async function expectCliToLoadTypeScript(specifiers, rewrite) {
  const project = await newProject(onTestFinished, specifiers);
  const fixtures = join(root, "packages/sim/test/fixtures/typescript");
  for (const name of ["account.ts", "race.ts"]) {
    writeFileSync(join(project, name), rewrite(readFileSync(join(fixtures, name), "utf8")));
  }
  const search = runIn(project, join(project, "node_modules/.bin/anyrt-sim"), "race.ts");
  await expect(search).rejects.toThrow("Error: overdrawn\n  thrown at race.ts:22");
}

async function expectToBeWellFormed(tarball) {
  await runIn(root, tool("publint"), "run", tarball, "--strict");
  expect(await runIn(root, tool("attw"), tarball)).toContain("No problems found");
}

describe("the scoped packages", () => {
  let tarballs;
  beforeAll(async () => {
    tarballs = await packAll(onAllFinished);
  });

  test("pass publint and attw", async () => {
    expect(tarballs).toHaveLength(PACKAGES.length);
    for (const tarball of tarballs) await expectToBeWellFormed(tarball);
  });

  test("work beside Effect 4", () => expectToWorkWithEffect4(tarballs, asIs));
  test("work beside Effect 3", () => expectToWorkWithEffect3(tarballs, asIs));
  test("have a command that loads TypeScript", () => expectCliToLoadTypeScript(tarballs, asIs));
  test("bring neither Effect nor vitest", () => expectNoPeerToCome(tarballs));
});

describe("the root package", () => {
  let tarballs;
  beforeAll(async () => {
    tarballs = await pack(onAllFinished, []);
  });

  test("passes publint and attw", () => expectToBeWellFormed(tarballs[0]));
  test("works beside Effect 3", () => expectToWorkWithEffect3(tarballs, forRootPackage));
  test("has a command that loads TypeScript", () =>
    expectCliToLoadTypeScript(tarballs, forRootPackage));
  test("brings neither Effect nor vitest", () => expectNoPeerToCome(tarballs));

  test("can be required", async () => {
    const project = await newProject(onTestFinished, tarballs);
    const program =
      'require("anyrt/auto").run(() => typeof require("anyrt").mpsc).then(console.log)';
    const flag = "--no-experimental-require-module";
    expect(await runIn(project, process.execPath, flag, "-e", program)).toBe("function\n");
  });

  test("works when installed from a git URL", async () => {
    // A repository of the working tree as it is, so that changes are tested before they are committed.
    const repository = scratchDirectory(onTestFinished);
    const listed = await runIn(root, "git", ..."ls-files -z -co --exclude-standard".split(" "));
    const files = listed.split("\0").filter((name) => name && existsSync(join(root, name)));
    for (const file of files) cpSync(join(root, file), join(repository, file));
    for (const args of [
      "init -q",
      "add -A",
      "-c user.name=test -c user.email=test@localhost commit -qm test",
    ])
      await runIn(repository, "git", ...args.split(" "));

    await expectToWorkWithEffect4([`git+${pathToFileURL(repository).href}`], forRootPackage);
  });
});
