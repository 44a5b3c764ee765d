import type { Node, Source, Variable } from "./linter.js";

/** Nodes that have the value of the expression in them. */
const WRAPPERS = new Set([
  "ChainExpression",
  "TSAsExpression",
  "TSNonNullExpression",
  "TSSatisfiesExpression",
  "TSTypeAssertion",
]);

/** `node` without the casts around it. */
export function unwrap(node: Node): Node {
  return WRAPPERS.has(node.type) ? unwrap(node.expression!) : node;
}

/** `node` with the casts around it. */
export function wrapped(node: Node): Node {
  return WRAPPERS.has(node.parent.type) ? wrapped(node.parent) : node;
}

/** Whether `node` is a function of any form. */
export function isFunction({ type }: Node): boolean {
  return /^(ArrowFunctionExpression|FunctionExpression|FunctionDeclaration)$/.test(type);
}

/** Whether `inner` is `outer`, or lies in it. */
export function contains(outer: Node, inner: Node): boolean {
  return outer.range[0] <= inner.range[0] && inner.range[1] <= outer.range[1];
}

/** The name that a member access, a property or a field spells out. A private one keeps its `#`. */
export function keyOf(node: Node): string | undefined {
  const key = node.property ?? node.key;
  if (key?.type === "Literal") return String(key.value);
  if (key === undefined || node.computed) return undefined;
  return key.type === "PrivateIdentifier" ? `#${key.name}` : key.name;
}

/** The object and the name of the method that `call` calls, if it calls one. */
export function methodOf(call: Node): { receiver: Node; name: string } | undefined {
  const callee = unwrap(call.callee!);
  const name = callee.type === "MemberExpression" ? keyOf(callee) : undefined;
  return name === undefined ? undefined : { receiver: unwrap(callee.object!), name };
}

/** The parameters of a function, without TypeScript's `this`. */
export function parametersOf(fn: Node): Node[] {
  return fn.params!.filter(({ name }) => name !== "this");
}

/** What `name` means at `place`. */
export function lookUp(source: Source, place: Node, name = place.name!): Variable | undefined {
  for (let scope = source.getScope(place); ; scope = scope.upper) {
    const variable = scope.set.get(name);
    if (variable || !scope.upper) return variable;
  }
}

/** Whether `variable` is given a value anywhere but in its declaration. */
export function isReassigned({ references }: Variable): boolean {
  return references.some((reference) => reference.isWrite() && !reference.init);
}

/** The function that `node` is, or that it always names. */
export function functionOf(source: Source, node: Node | undefined): Node | undefined {
  const value = node && unwrap(node);
  if (value?.type !== "Identifier") return value && isFunction(value) ? value : undefined;
  const variable = lookUp(source, value);
  const definition = variable?.defs.at(-1);
  if (!definition || definition.type === "Parameter" || isReassigned(variable!)) return undefined;
  const declared = unwrap(definition.node.init ?? definition.node);
  return isFunction(declared) ? declared : undefined;
}

/** What gives `this` its meaning at `node`: a class, a plain function or the file. */
export function ownerOfThis(node: Node): Node {
  const { parent } = node;
  if (parent.type === "ClassBody" || parent.type === "Program") return parent;
  const isPlain = isFunction(parent) && parent.type !== "ArrowFunctionExpression";
  return isPlain && parent.parent.type !== "MethodDefinition" ? parent : ownerOfThis(parent);
}
