// A misspelt option is silently ignored by destructuring, which can switch off a check that its
// author relies on. Names that are like none of ours pass, since callers may share one object.

import { badArgument, isThenable } from "./arguments.js";

/** The names of the options `O`. A "flag" must be a boolean; any other "value" is left unchecked. */
export type OptionKinds<O> = { readonly [K in keyof O]-?: "flag" | "value" };

/** A name of this length or more may be two slips away, and a shorter one a single slip. */
const LONG_NAME = 8;

/** Whether up to `slips` letters left out, added or swapped, or one mistyped, turn `a` into `b`. */
function isWithin(a: string, b: string, slips: number, mayMistype: boolean): boolean {
  if (a === b) return true;
  if (slips === 0 || Math.abs(a.length - b.length) > slips) return false;
  let same = 0;
  while (a[same] === b[same]) same++;
  const isRestWithin = (inA: number, inB: number, mayStillMistype = mayMistype): boolean =>
    isWithin(a.slice(same + inA), b.slice(same + inB), slips - 1, mayStillMistype);
  const isSwap = a[same] === b[same + 1] && a[same + 1] === b[same];
  return (
    isRestWithin(1, 0) ||
    isRestWithin(0, 1) ||
    (isSwap && isRestWithin(2, 2)) ||
    (mayMistype && isRestWithin(1, 1, false))
  );
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, "");
}

/** The one of `names` that `name` is a misspelling of, if any. */
export function nearMiss(name: string, names: readonly string[]): string | undefined {
  const isNear = (known: string, slips: number): boolean =>
    isWithin(plain(name), plain(known), slips, true);
  return (
    names.find((known) => isNear(known, 1)) ??
    names.find((known) => known.length >= LONG_NAME && isNear(known, 2))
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
