// Reads the shapes of core's objects from its source, for the test of its short names.

import { join } from "node:path";
import ts from "@tsd/typescript";
import { filesIn } from "../../../scripts/build/files.js";

const files = filesIn(join(import.meta.dirname, "../src"), ".ts");
const program = ts.createProgram(files, {
  module: ts.ModuleKind.NodeNext,
  strict: true,
  types: [],
});
const checker = program.getTypeChecker();

/** For each class, interface and object literal, the names of its members, inherited ones too. */
export const shapes = [];
/** Names that are looked for on objects which may not have them, or that are written as text. */
export const probedNames = new Set();

function membersOf(node) {
  const bases = (node.heritageClauses ?? []).flatMap(({ types }) => types);
  const types = [node, ...bases].map((part) => checker.getTypeAtLocation(part));
  return types.flatMap((type) => type.getProperties());
}

function visit(node) {
  const hasMembers =
    ts.isClassLike(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeLiteralNode(node) ||
    ts.isObjectLiteralExpression(node);
  if (hasMembers) {
    const members = membersOf(node);
    shapes.push([...new Set(members.map(({ name }) => name))]);
    for (const { name, flags } of members)
      if (flags & ts.SymbolFlags.Optional) probedNames.add(name);
  }
  if (ts.isStringLiteral(node)) probedNames.add(node.text);
  ts.forEachChild(node, visit);
}

for (const file of files) visit(program.getSourceFile(file));
