const VALUES: unique symbol = Symbol.for("anyrt.processWide");

/**
 * One value for all copies of a package in this process, such as its ES module and its CommonJS
 * form. The first to ask for `name` makes it. Give a value whose shape changes a new name.
 */
export function processWide<T>(name: string, create: () => T): T {
  // In a Map, because Jest 30 takes apart whatever was set on the global object.
  const host = globalThis as { [VALUES]?: Map<string, unknown> };
  host[VALUES] ??= new Map();
  const values = host[VALUES];
  if (!values.has(name)) values.set(name, create());
  return values.get(name) as T;
}
