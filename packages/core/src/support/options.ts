// A misspelt option is silently ignored by destructuring, which can switch off a check that its
// author relies on. Names that are like none of ours pass, since callers may share one object.

import { badArgument, isThenable } from "./arguments.js";

/** The names of the options `O`. A "flag" must be a boolean; any other "value" is left unchecked. */
export type OptionKinds<O> = { readonly [K in keyof O]-?: "flag" | "value" };

// A letter that is left out, added or swapped is a likelier slip than one that is mistyped. A short
// name may have one slip, and a long one two, unless both are mistyped: `minDelay` is no `maxDelay`.
const SLIP = 2;
const MISTYPE = 3;
const LONG_NAME = 8;

/** Whether slips that cost no more than `budget` turn `a` into `b`. */
function isWithin(a: string, b: string, budget: number): boolean {
  if (Math.abs(a.length - b.length) * SLIP > budget) return false;
  if (a === b) return true;
  const isRestWithin = (inA: number, inB: number, cost: number): boolean =>
    isWithin(a.slice(inA), b.slice(inB), budget - cost);
  if (a[0] === b[0]) return isRestWithin(1, 1, 0);
  return (
    isRestWithin(1, 0, SLIP) ||
    isRestWithin(0, 1, SLIP) ||
    isRestWithin(1, 1, MISTYPE) ||
    (a[0] === b[1] && a[1] === b[0] && isRestWithin(2, 2, SLIP))
  );
}

/** The one of `names` that `name` is a misspelling of, if any. */
export function nearMiss(name: string, names: readonly string[]): string | undefined {
  const plain = name.toLowerCase().replace(/[-_]/g, "");
  return names.find((known) =>
    isWithin(plain, known.toLowerCase(), known.length < LONG_NAME ? MISTYPE : MISTYPE + SLIP),
  );
}

/**
 * Throws if `options` is given but is not an object of options, if one of its names is a near miss
 * of one in `kinds`, or if a flag has a value such as "false". Other unknown names pass.
 */
export function checkOptions(
  options: unknown,
  kinds: Readonly<Record<string, "flag" | "value">>,
  usage: string,
): void {
  if (options === undefined || options === null) return;
  const isObject = typeof options === "object" && !Array.isArray(options);
  if (!isObject || isThenable(options) || "onabort" in options) {
    throw badArgument("an object of options", options, usage);
  }
  for (const name in options) {
    const value = (options as Record<string, unknown>)[name];
    const kind = kinds[name];
    if (kind === "value" || value === undefined) continue;
    if (kind === "flag") {
      // 0, 1 and null mean what they seem to.
      if (typeof value === "boolean" || value === null || value === 0 || value === 1) continue;
      throw badArgument(`${name} to be true or false`, value, `{ ${name}: true }`);
    }
    const meant = nearMiss(name, Object.keys(kinds));
    if (meant === undefined) continue;
    throw new TypeError(`There is no option ${JSON.stringify(name)}. Did you mean "${meant}"?`);
  }
}
