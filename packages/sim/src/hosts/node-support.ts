import { badArgument } from "@anyrt/core/kit";
import { checkOptionsStrictly } from "../option-names.js";
import type { Machine } from "../world/machine.js";
import type { Shelf, Storage } from "./storage.js";

/** Options of `host.load`. */
export interface LoadOptions {
  /** The names of packages to leave to Node's own loader, which is faster and keeps one copy. */
  shared?: readonly string[] | undefined;
  /** Runs the module as if it were named on the command line, as `require.main` shows. */
  main?: boolean | undefined;
}

/** What the option `node` adds to hosts. The code behind it is loaded only for such a run. */
export interface NodeSupport {
  /** The working directory of the file system on `storage`. */
  shelfOn(storage: Storage): Shelf;
  /** Hears that a host has the option `env`. */
  allowOwnEnvironment(): void;
  /** See `Host.load`. `callee` is the function whose caller a relative path starts from. */
  load(boot: Machine, specifier: string, options: LoadOptions, callee: object): Promise<unknown>;
}

/** Checks the arguments of `host.load`. */
export function checkLoad(specifier: unknown, options: LoadOptions): void {
  const usage = 'host.load("./server.js", { shared: ["express"] })';
  if (typeof specifier !== "string" && !(specifier instanceof URL)) {
    throw badArgument("a path, a URL or a package name", specifier, usage);
  }
  checkOptionsStrictly(options, { shared: "value", main: "flag" }, usage);
  const { shared = [] } = options;
  if (!Array.isArray(shared) || !shared.every((name) => typeof name === "string")) {
    throw badArgument("an array of package names", shared, usage);
  }
}

/** Checks the option `env` of a host. */
export function checkEnvironment(env: unknown): void {
  const isText = (value: unknown): boolean => typeof value === "string";
  if (typeof env === "object" && env !== null && Object.values(env).every(isText)) return;
  throw badArgument("an object of strings", env, '{ env: { PORT: "8080" } }');
}
