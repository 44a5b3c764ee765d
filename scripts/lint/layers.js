// The lint rule `repository/layers`. Its options list the folders and files of a package's `src`
// from the bottom up, and a file may import values only from its own layer or a lower one. An inner
// list is one layer of several parts. Types may come from anywhere, since they are gone at run time.

import { dirname, resolve, sep } from "node:path";

const SOURCE_FOLDER = `${sep}src${sep}`;

/** The folder or file directly under `src` that `path` is in. */
function partOf(path) {
  const inside = path.slice(path.lastIndexOf(SOURCE_FOLDER) + SOURCE_FOLDER.length);
  const [part] = inside.split(sep);
  return part.replace(/\.js$/, ".ts");
}

function create(context) {
  const levelOf = (part) => context.options.findIndex((layer) => [layer].flat().includes(part));
  const own = partOf(context.filename);

  if (levelOf(own) < 0) {
    const message = `"${own}" is in no layer. Add it to its package's list in .oxlintrc.json.`;
    return { Program: (node) => context.report({ node, message }) };
  }

  function check({ source, importKind, exportKind }) {
    if (importKind === "type" || exportKind === "type") return;
    if (!String(source?.value).startsWith(".")) return;
    const imported = partOf(resolve(dirname(context.filename), source.value));
    if (levelOf(imported) <= levelOf(own)) return;
    const message = `"${own}" may import only types from "${imported}", which is a higher layer.`;
    context.report({ node: source, message });
  }

  return {
    ImportDeclaration: check,
    ImportExpression: check,
    ExportAllDeclaration: check,
    ExportNamedDeclaration: check,
  };
}

export default {
  meta: { name: "repository" },
  rules: { layers: { meta: { schema: { type: "array" } }, create } },
};
