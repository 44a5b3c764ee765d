// Makes projects outside the checkout, and installs the packages into them as users do.

import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { manifestOf, PACKAGES } from "../../scripts/build/packages.js";
import { output, root, scratchDirectory } from "../support/programs.js";

const { devDependencies } = manifestOf(root);

/** What to install for each major version of Effect. */
export const EFFECT = {
  3: devDependencies["effect-v3"].replace("npm:", ""),
  4: `effect@${devDependencies.effect}`,
};

/** The path of a tool that the repository has installed. */
export const tool = (name) => join(root, "node_modules/.bin", name);

/** The environment without the settings that npm gave to this test's own script. */
export const cleanEnvironment = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(package|lifecycle|config_(local_)?prefix)/.test(name))
    .map((name) => [name, undefined]),
);

/** Runs `command` in `cwd` and gives its output. It throws unless the command succeeds. */
export function runIn(cwd, command, ...args) {
  return output(command, args, { cwd, env: cleanEnvironment, timeout: 500_000 });
}

/** Packs the packages in `folders`, or with none the root package, and gives the tarballs. */
export async function pack(onFinished, folders) {
  const directory = scratchDirectory(onFinished);
  const workspaces = folders.map((folder) => `--workspace=packages/${folder}`);
  await runIn(root, "npm", "pack", "--pack-destination", directory, ...workspaces);
  return readdirSync(directory).map((name) => join(directory, name));
}

/** Packs every published package. */
export const packAll = (onFinished) => pack(onFinished, PACKAGES);

/** A new project that has the files in `fixtures/`, with `specifiers` installed. */
export async function newProject(onFinished, specifiers, manifest = {}) {
  const project = scratchDirectory(onFinished);
  cpSync(join(import.meta.dirname, "fixtures"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
  await runIn(project, "npm", "install", "--no-audit", "--no-fund", ...specifiers);
  return project;
}
