// The undici package has the same state as Node's copy of it: one wheel of timers for the whole
// process, which stops for good when a run ends, and a parser that is compiled in real time.

import type { Patches } from "../../globals/patches.js";
import { builtins } from "../../platform/platform.js";
import type { Hooks } from "./hooks.js";

type Cache = Record<string, { exports: unknown } | undefined>;

const WHEEL = /[\\/]undici[^\\/]*[\\/]lib[\\/]util[\\/]timers\.js$/;
const load = builtins("node: true");
const nodeCache = load("node:module").createRequire(process.execPath).cache as Cache;
/** Jest keeps its own modules, and shows them to the CommonJS form of this package. */
const jestCache = typeof module === "object" ? (module.require as NodeJS.Require).cache : undefined;
const { setTimeout } = load("node:timers");

/** A timer for undici to use in place of one on its wheel. */
export function plainTimer(callback: (value: unknown) => void, ms: number, value: unknown): object {
  const timer = setTimeout(callback, ms, value).unref();
  return Object.assign(timer, { clear: () => timer.close() });
}

/** It waits for the parser before it touches its socket, and then fails for want of one. */
async function outwaitParser(connect: unknown): Promise<void> {
  try {
    if (typeof connect === "function") await connect({}, undefined);
  } catch {
    // The failure is expected.
  }
}

const tamedBy = new WeakMap<object, Patches>();

/** Takes the wheel from each copy that is loaded. The promises end when their parsers are ready. */
export function tameUndiciPackages(hooks: Hooks<unknown>): Array<Promise<void>> {
  return [nodeCache, jestCache ?? {}].flatMap((cache) => tameCopiesIn(cache, hooks));
}

function tameCopiesIn(cache: Cache, hooks: Hooks<unknown>): Array<Promise<void>> {
  const isNew = (path: string): boolean => tamedBy.get(cache[path]!) !== hooks.patches;
  return Object.keys(cache)
    .filter((path) => WHEEL.test(path) && isNew(path))
    .map((path) => {
      tamedBy.set(cache[path]!, hooks.patches);
      const wheel = cache[path]!.exports as object;
      for (const method of ["setTimeout", "setFastTimeout"].filter((name) => name in wheel)) {
        hooks.replace("undici's timers", wheel, method, (real) => {
          return (...parameters: Parameters<typeof plainTimer>) =>
            hooks.current() ? plainTimer(...parameters) : real(...parameters);
        });
      }
      const client = path.replace(/util(.)timers\.js$/, "dispatcher$1client-h1.js");
      return outwaitParser(cache[client]?.exports);
    });
}
