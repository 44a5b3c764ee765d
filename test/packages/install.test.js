// Installs the packages outside the checkout, as users do, and runs a program under plain Node.

import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { output, root, scratchDirectory } from "../support/programs.js";

const PUBLISHED = ["core", "node", "web", "sim", "effect", "rpc", "conformance"];
const { devDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const tool = (name) => join(root, "node_modules/.bin", name);
const PEERS = [`effect@${devDependencies.effect}`, "@types/node@20"];

/** Runs `command` in `cwd`, free of the settings that npm gave to this test's own script. */
function runIn(cwd, command, ...args) {
  const env = Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_(package|lifecycle|config_(local_)?prefix)/.test(name))
      .map((name) => [name, undefined]),
  );
  return output(command, args, { cwd, env, timeout: 500_000 });
}

async function expectConsumerToWork(specifiers, rewrite) {
  const project = scratchDirectory(onTestFinished);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  writeFileSync(
    join(project, "main.ts"),
    rewrite(readFileSync(new URL("./consumer.ts", import.meta.url), "utf8")),
  );
  await runIn(project, "npm", "install", ...specifiers, ...PEERS);
  await runIn(
    project,
    tool("tsc"),
    "main.ts",
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "--types",
    "node",
  );
  expect(await runIn(project, process.execPath, "main.js")).toBe(`${"3 true\n".repeat(4)}1\n`);
  expect(await runIn(project, join(project, "node_modules/.bin/anyrt-sim"), "--help")).toContain(
    "Usage",
  );
}

test("the packed @anyrt tarballs pass publint and attw, and work", async () => {
  const directory = scratchDirectory(onTestFinished);
  await runIn(
    root,
    "npm",
    "pack",
    "--pack-destination",
    directory,
    ...PUBLISHED.map((name) => `--workspace=@anyrt/${name}`),
  );
  const tarballs = readdirSync(directory).map((name) => join(directory, name));
  expect(tarballs).toHaveLength(PUBLISHED.length);
  for (const tarball of tarballs) {
    await runIn(root, tool("publint"), "run", tarball, "--strict");
    await runIn(root, tool("attw"), tarball, "--profile", "esm-only");
  }
  await expectConsumerToWork(tarballs, (source) => source);
});

test("the root package passes publint and attw", async () => {
  const directory = scratchDirectory(onTestFinished);
  await runIn(root, "npm", "pack", "--pack-destination", directory);
  const tarball = join(directory, readdirSync(directory)[0]);
  await runIn(root, tool("publint"), "run", tarball, "--strict");
  expect(await runIn(root, tool("attw"), tarball, "--profile", "esm-only")).toContain("anyrt/sim");
});

test("the root package works when installed from a git URL", async () => {
  // A repository of the working tree as it is, so that changes are tested before they are committed.
  const repository = scratchDirectory(onTestFinished);
  const files = (
    await runIn(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
  ).split("\0");
  for (const file of files.filter((name) => name && existsSync(join(root, name))))
    cpSync(join(root, file), join(repository, file));
  for (const args of [
    "init -q",
    "add -A",
    "-c user.name=test -c user.email=test@localhost commit -qm test",
  ])
    await runIn(repository, "git", ...args.split(" "));

  await expectConsumerToWork([`git+${pathToFileURL(repository).href}`], (source) =>
    source.replaceAll('"@anyrt/core"', '"anyrt"').replaceAll('"@anyrt/', '"anyrt/'),
  );
});
