// On Node 20, tsx hooks into `import` on the main thread only, so a pool's threads must ask it to.

import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { nodeFlags } from "./flags.js";

const PRELOAD_FLAGS = ["import", "require", "r"];
/** tsx by its name, or by the path of one of its files, which is how the `tsx` command gives it. */
const TSX = /^tsx(\/esm|\/cjs)?$|(^|[/\\])tsx[/\\]dist[/\\]/;

/** Only `require` can resolve from any base, but tsx's CommonJS build cannot hook into `import`. */
function resolveAsEsm(name: string, base: string): string {
  const path = createRequire(base).resolve(name);
  return pathToFileURL(path.replace(/\.cjs$/, ".mjs")).href;
}

/** Whether the package that holds `url` says which kind of module its `.js` files are. */
function hasPackageType(url: URL): boolean {
  const manifest = new URL("package.json", url);
  if (existsSync(manifest))
    return /"type"\s*:\s*"(module|commonjs)"/.test(readFileSync(manifest, "utf8"));
  const above = new URL("../package.json", url);
  return above.href !== manifest.href && hasPackageType(above);
}

/** Node tells such a file's kind by its syntax. tsx makes CommonJS of it, which has no top-level await. */
function isUntypedJavaScript(module: string): boolean {
  if (!/^file:.*\.js$/.test(module)) return false;
  const url = new URL(module);
  return existsSync(url) && !hasPackageType(url);
}

/** The URLs of the modules that export tsx's two `register` functions, if this process runs under tsx. */
export function findTsx(module: string): string[] {
  const flag = nodeFlags().find(([name, value]) => PRELOAD_FLAGS.includes(name) && TSX.test(value));
  if (flag === undefined || isUntypedJavaScript(module)) return [];
  const [, preload] = flag;
  const origin = isAbsolute(preload) || preload.startsWith("file:") ? preload : resolve(preload);
  // Node looked for it from the working directory, which may have changed since.
  for (const base of [origin, process.argv[1] ?? module, module]) {
    try {
      return ["tsx/cjs/api", "tsx/esm/api"].map((name) => resolveAsEsm(name, base));
    } catch {
      // Try the next. Without tsx, jobs in JavaScript still run.
    }
  }
  return [];
}
