import { badArgument, checkOptions } from "@anyrt/core/kit";

/** Like `checkOptions`, but refuses every unknown name: a fault that is ignored would test nothing. */
export function checkOptionsStrictly(
  options: object,
  kinds: Parameters<typeof checkOptions>[1],
  usage: string,
): void {
  checkOptions(options, kinds, usage);
  const known = Object.keys(kinds);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw badArgument(`options among ${known.join(", ")}`, unknown, usage);
}
