import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The root of the repository. */
export const root = fileURLToPath(new URL("../..", import.meta.url));

/** The folders of the published packages, each after those that it depends on. */
export const PACKAGES = [
  "core",
  "node",
  "web",
  "auto",
  "sim",
  "rpc",
  "effect",
  "conformance",
  "eslint-plugin",
];

/** The `package.json` in `directory`. */
export function manifestOf(directory) {
  return JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
}

/** Every path in a value of `exports`, under any condition. */
export function targetsOf(exported) {
  return typeof exported === "string" ? [exported] : Object.values(exported).flatMap(targetsOf);
}

/** This repository installs Effect 3 beside version 4, under an alias. A user has it as "effect". */
export const PUBLISHED_SPECIFIERS = { "effect-v3": "effect" };

/** The modules that a value of `exports` bundles, such as "index" for "./dist/index.cjs". */
export function bundledNames(exported) {
  return targetsOf(exported).flatMap((target) => /^\.\/dist\/(.*)\.cjs$/.exec(target)?.[1] ?? []);
}
