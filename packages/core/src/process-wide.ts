/**
 * One value for all copies of a package in this process, such as its ES module and its CommonJS
 * form. The first to ask for `name` makes it. Give a value whose shape changes a new name.
 */
export function processWide<T>(name: string, create: () => T): T {
  const values = globalThis as Record<symbol, T | undefined>;
  return (values[Symbol.for(`anyrt.${name}`)] ??= create());
}
