import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { ExploreOptions } from "../options.js";
import type { SimBody } from "../sim.js";
import type { Command } from "./arguments.js";

type Exports = Record<string, unknown>;

/** How a Node that only strips types refuses an enum, or an import of "./a.js" that means "./a.ts". */
const STRIPPING_LIMITS = [
  "ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX",
  "ERR_UNSUPPORTED_NODE_MODULES_TYPE_STRIPPING",
  "ERR_UNSUPPORTED_DIR_IMPORT",
  "ERR_MODULE_NOT_FOUND",
];

function needsCompiling(url: string, error: unknown): boolean {
  const { code = "" } = Object(error) as NodeJS.ErrnoException;
  if (code === "ERR_UNKNOWN_FILE_EXTENSION") return true;
  const isTypeScript = /\.[cm]?ts$/.test(url);
  return isTypeScript && (error instanceof SyntaxError || STRIPPING_LIMITS.includes(code));
}

/** The engine goes first, so that a loader which the user has set up is the one that is used. */
async function importModule(url: string): Promise<Exports> {
  try {
    return (await import(url)) as Exports;
  } catch (error) {
    if (!needsCompiling(url, error)) throw error;
  }
  // jiti leaves each statement on its line, so reports need no source map.
  const { createJiti } = await import("jiti");
  return createJiti(url, { tsconfigPaths: true }).import<Exports>(url);
}

/** The body that the command names, and the options of its module. */
export async function load(command: Command): Promise<[SimBody<unknown>, ExploreOptions]> {
  const { module, exportName } = command;
  if (!existsSync(module)) throw new Error(`There is no file ${module}`);
  const exports = await importModule(pathToFileURL(module).href);
  const body = exports[exportName];
  if (typeof body === "function") return [body as SimBody<unknown>, exports["options"] ?? {}];
  const found = Object.keys(exports).join(", ") || "nothing";
  throw new Error(`${module} has no function as its export "${exportName}". It exports ${found}`);
}
