// A transport and its connection each take options, and an option that is given to the wrong one would
// do nothing. One object may still be given to both.

import type { BuiltInTransport } from "../transport/transport.js";
import { OPTION_NAMES } from "./settings.js";

function isGiven(options: object | undefined, name: string): boolean {
  return Reflect.get(options ?? {}, name) !== undefined;
}

function misplaced(name: string, given: string, meant: string): TypeError {
  return new TypeError(`"${name}" is not an option of ${given}. Pass it to ${meant}`);
}

/** Throws if an option of `transport` was given only to the function `owner`, or the reverse. */
export function checkPlacement(
  { origin }: BuiltInTransport,
  options: object | undefined,
  owner: string,
): void {
  if (origin === undefined) return;
  for (const name of OPTION_NAMES) {
    if (isGiven(origin.options, name) && !isGiven(options, name)) {
      throw misplaced(name, origin.maker, owner);
    }
  }
  for (const name of origin.optionNames) {
    if (isGiven(options, name) && !isGiven(origin.options, name)) {
      throw misplaced(name, owner, origin.maker);
    }
  }
}
