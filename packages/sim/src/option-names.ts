import { badArgument, checkOptions, nearMiss } from "@anyrt/core/kit";

/** Like `checkOptions`, but refuses every unknown name: a fault that is ignored would test nothing. */
export function checkOptionsStrictly(
  options: object,
  kinds: Parameters<typeof checkOptions>[1],
  usage: string,
): void {
  const known = Object.keys(kinds);
  const given = typeof options === "object" ? Object.keys(options) : [];
  const unknown = given.find((name) => !known.includes(name));
  if (unknown === undefined) return checkOptions(options, kinds, usage);
  const error = badArgument(`options among ${known.join(", ")}`, unknown, usage);
  const meant = nearMiss(unknown, known);
  throw meant === undefined ? error : new TypeError(`${error.message}. Did you mean "${meant}"?`);
}
