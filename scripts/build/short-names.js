// A user's minifier cannot shorten the names of properties, which are a tenth of a runtime's
// gzipped size. So core's own are shortened here, by a table. Two copies of core reach into each
// other's tasks and queues, so an entry of that table must never change.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { filesIn } from "./files.js";

/** A file of types alone has an empty source map, which esbuild would take for a missing one. */
function hasCode(path) {
  return JSON.parse(readFileSync(`${path}.map`, "utf8")).mappings !== "";
}

/** Rewrites the `.js` files in `dist` and their source maps. Doing so twice changes nothing. */
export async function shortenNames(dist) {
  const shortNames = JSON.parse(readFileSync(join(dist, "../short-names.json"), "utf8"));
  await build({
    entryPoints: filesIn(dist, ".js").filter(hasCode),
    outdir: dist,
    allowOverwrite: true,
    mangleProps: new RegExp(`^(?:${Object.keys(shortNames).join("|")})$`),
    mangleCache: shortNames,
    target: "es2022",
    sourcemap: true,
    sourcesContent: false,
    tsconfigRaw: {},
    logLevel: "warning",
  });
}
