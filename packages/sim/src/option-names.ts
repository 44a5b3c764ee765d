import { badArgument } from "@anyrt/core/kit";

/** Throws if `options` has a key that is not in `known`: a misspelt fault would test nothing. */
export function checkOptionNames(options: object, known: readonly string[], usage: string): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw badArgument(`options among ${known.join(", ")}`, unknown, usage);
}
