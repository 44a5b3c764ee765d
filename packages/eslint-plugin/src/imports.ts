import type { Node, Source } from "./linter.js";
import { keyOf, lookUp, unwrap } from "./syntax.js";

/** Something that comes from another module. It has no `name` if it is the whole module. */
export interface Imported {
  readonly module: string;
  readonly name?: string | undefined;
}

/** Whether `module` is one of anyrt's entry points. */
export function isAnyrt(module: string): boolean {
  return /^(@anyrt\/|anyrt(\/|$))/.test(module);
}

/** Where a value or a type comes from, by `import`, `import()` or `require`. */
export function importOf(source: Source, expression: Node): Imported | undefined {
  const node = unwrap(expression);
  switch (node.type) {
    case "Identifier":
      return importOfName(source, node);
    case "MemberExpression":
      return memberOf(importOf(source, node.object!), keyOf(node));
    case "TSQualifiedName":
      return memberOf(importOf(source, node.left!), node.right!.name);
    default:
      return moduleLoadedBy(node);
  }
}

/** The name under which anyrt exports `node`, if it does. */
export function anyrtNameOf(source: Source, node: Node): string | undefined {
  const imported = importOf(source, node);
  return imported && isAnyrt(imported.module) ? imported.name : undefined;
}

function importOfName(source: Source, identifier: Node): Imported | undefined {
  const definition = lookUp(source, identifier)?.defs[0];
  if (definition === undefined) return undefined;
  const { type, name, node } = definition;
  if (type === "ImportBinding" && node.parent.source) {
    return { module: String(node.parent.source.value), name: node.imported?.name };
  }
  if (!node.init) return undefined;
  const isDestructured = name.parent.parent === node.id;
  if (isDestructured) return memberOf(moduleLoadedBy(unwrap(node.init)), keyOf(name.parent));
  return node.id === name ? moduleLoadedBy(unwrap(node.init)) : undefined;
}

function moduleLoadedBy(node: Node): Imported | undefined {
  if (node.type === "AwaitExpression") return moduleLoadedBy(node.argument!);
  const specifier = node.callee?.name === "require" ? node.arguments![0] : node.source;
  return typeof specifier?.value === "string" ? { module: specifier.value } : undefined;
}

function memberOf(whole: Imported | undefined, name: string | undefined): Imported | undefined {
  if (whole === undefined || whole.name !== undefined) return whole && { ...whole, name: "" };
  return { module: whole.module, name };
}
