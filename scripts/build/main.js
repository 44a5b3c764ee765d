// Builds the published packages whose folders are named, or else all. "anyrt" is the root package.

import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { writeBundles } from "./bundles.js";
import { finishDeclarations } from "./declarations.js";
import { manifestOf, PACKAGES, root } from "./packages.js";
import { writeRootEntries } from "./root-entries.js";
import { shortenNames } from "./short-names.js";

const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));
const tsc = join(typescript, manifestOf(typescript).bin.tsc);

async function buildPackage(folder) {
  const directory = join(root, "packages", folder);
  const manifest = manifestOf(directory);
  const dist = join(directory, "dist");
  execFileSync(process.execPath, [tsc, "-b", directory], { stdio: "inherit" });
  if (folder === "core") await shortenNames(dist);
  finishDeclarations(dist, manifest);
  await writeBundles(dist, manifest);
}

const named = process.argv.slice(2);
for (const folder of named.length > 0 ? named : [...PACKAGES, "anyrt"]) {
  if (folder === "anyrt") writeRootEntries();
  else await buildPackage(folder);
}
