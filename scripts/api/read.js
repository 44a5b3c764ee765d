// Reads what each entry point exports from its built declarations. TypeScript 7 has no compiler API
// for JavaScript, so this uses the older compiler that tsd brings.

import { join } from "node:path";
import ts from "@tsd/typescript";
import { bundledNames, manifestOf, PACKAGES, root } from "../build/packages.js";

const entryPoints = PACKAGES.flatMap((folder) => {
  const { name, exports } = manifestOf(join(root, "packages", folder));
  return Object.entries(exports).flatMap(([path, exported]) => {
    const [module] = bundledNames(exported);
    if (module === undefined) return [];
    const types = `dist/${module}.d.ts`;
    return { folder, specifier: name + path.slice(1), file: join(root, "packages", folder, types) };
  });
});

const program = ts.createProgram(
  entryPoints.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ESNext, strict: true, types: ["node"] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolve = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = (node) => !node.getSourceFile().fileName.includes("node_modules");
const isPrivate = (node) =>
  ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private ||
  node.name?.kind === ts.SyntaxKind.PrivateIdentifier;
const print = (node) =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(export )?(declare )?/, "")
    .replaceAll("    ", "  ");
const docOf = (symbol) =>
  ts.displayPartsToString(symbol.getDocumentationComment(checker)).replace(/\s+/g, " ");

/** A member that comes through `Partial` is optional, although its declaration does not say so. */
function printMember(node, isOptional) {
  const text = print(node);
  if (!isOptional || node.questionToken) return text;
  const name = print(node.name);
  return text.replace(name, `${name}?`);
}

/** The code of each `@example` in the doc comment of `symbol`. */
function examplesOf(symbol) {
  return symbol
    .getJsDocTags(checker)
    .filter(({ name }) => name === "example")
    .flatMap(({ text }) => [
      ...ts.displayPartsToString(text).matchAll(/^```[tj]s.*\n([^]*?)^```/gm),
    ])
    .map(([, code]) => code.trimEnd());
}

/** The named types of ours that `nodes` mention. */
function mentions(nodes) {
  const found = new Set();
  const visit = (node) => {
    const symbol = ts.isTypeReferenceNode(node) && checker.getSymbolAtLocation(node.typeName);
    const target = symbol && resolve(symbol);
    if (
      target &&
      !(target.flags & ts.SymbolFlags.TypeParameter) &&
      target.declarations?.every(isOurs)
    )
      found.add(target);
    ts.forEachChild(node, visit);
  };
  nodes.forEach(visit);
  return found;
}

/** A class or interface with its inherited members in place, so that base classes stay private. */
function describeType(symbol, [declaration]) {
  const members = checker
    .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
    .map((member) => ({
      name: member.name,
      doc: docOf(member),
      examples: examplesOf(member),
      isOptional: (member.flags & ts.SymbolFlags.Optional) !== 0,
      nodes: (member.declarations ?? []).filter((node) => isOurs(node) && !isPrivate(node)),
    }))
    .filter(({ nodes }) => nodes.length > 0);
  const constructors = declaration.members.filter(ts.isConstructorDeclaration);
  const bases = (declaration.heritageClauses ?? [])
    .filter(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
    .flatMap(({ types }) => types);
  const shownBases = bases.filter(
    ({ expression }) =>
      ts.isInterfaceDeclaration(declaration) || expression.getText() === "CodedError",
  );
  const generics = declaration.typeParameters
    ? `<${declaration.typeParameters.map(print).join(", ")}>`
    : "";
  const kind = ts.isClassDeclaration(declaration) ? "class" : "interface";
  const heritage = shownBases.length > 0 ? ` extends ${shownBases.map(print).join(", ")}` : "";
  return {
    signature: `${kind} ${symbol.name}${generics}${heritage}`,
    members: [...constructors.map((node) => ({ doc: undefined, nodes: [node] })), ...members].map(
      ({ nodes, isOptional, ...about }) => ({
        ...about,
        signature: nodes.map((node) => printMember(node, isOptional)).join("\n"),
      }),
    ),
    mentions: mentions([...constructors, ...members.flatMap(({ nodes }) => nodes)]),
  };
}

function describe(symbol) {
  const { declarations } = symbol;
  const [first] = declarations;
  const common = { name: symbol.name, doc: docOf(symbol), examples: examplesOf(symbol) };
  const derived =
    ts.isClassDeclaration(first) &&
    first.heritageClauses?.[0].types[0].expression.getText().endsWith("_base");
  if (derived) {
    // Effect's class factories leave their types in a constant that the class extends.
    const [base] = checker.getSymbolAtLocation(
      first.heritageClauses[0].types[0].expression,
    ).declarations;
    return { ...common, signature: `const ${print(base)};\n${print(first)}`, mentions: new Set() };
  }
  if (ts.isClassDeclaration(first) || ts.isInterfaceDeclaration(first))
    return { ...common, ...describeType(symbol, declarations) };
  const signature = declarations
    .map((node) => (ts.isVariableDeclaration(node) ? `const ${print(node)};` : print(node)))
    .join("\n");
  return { ...common, signature, mentions: mentions(declarations) };
}

const exportsOf = ({ file }) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(resolve);
const byName = (a, b) => a.name.localeCompare(b.name, "en");

/** For each entry point, its exports, and the types that they mention and nothing exports. */
export function readApi() {
  const exported = new Set(entryPoints.flatMap(exportsOf));
  return entryPoints.map((entry) => {
    const symbols = new Set(exportsOf(entry));
    const count = symbols.size;
    const items = [];
    for (const symbol of symbols) {
      items.push(describe(symbol));
      for (const mentioned of items.at(-1).mentions)
        if (!exported.has(mentioned)) symbols.add(mentioned);
    }
    return {
      ...entry,
      exports: items.slice(0, count).toSorted(byName),
      supporting: items.slice(count).toSorted(byName),
    };
  });
}
