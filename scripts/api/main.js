// Writes the API reference and the snapshots of public types from the built packages. With --check
// it writes nothing, and fails if they are out of date, a doc comment is missing, or `any` is public.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PACKAGES, root } from "../build/packages.js";
import { readApi } from "./read.js";

const api = readApi();
const indent = (text) => text.replace(/^/gm, "  ");
const pageName = ({ specifier }) => specifier.replace("@anyrt/", "").replace("/", "-");

function comment(doc) {
  const lines = doc.match(/\S.{0,88}(?=\s|$)|\S+/g);
  return lines.length === 1
    ? `/** ${doc} */`
    : `/**\n${lines.map((line) => ` * ${line}`).join("\n")}\n */`;
}

function declaration({ signature, members }, withDocs) {
  if (members === undefined) return signature;
  const lines = members.map(({ doc, signature: member }) =>
    indent(withDocs && doc ? `${comment(doc)}\n${member}` : member),
  );
  return [`${signature} {`, ...lines, "}"].join("\n");
}

function codeBlock(word, code) {
  return `\`\`\`ts ${word}\n${code}\n\`\`\``;
}

function examples(title, { examples: codes = [] }) {
  return codes.flatMap((code) => [title, codeBlock("from-source", code)]);
}

function referencePage({ specifier, exports, supporting }) {
  const section = (level) => (item) =>
    [
      `${level} ${item.name}`,
      item.doc,
      codeBlock("signature", declaration(item, true)),
      ...examples("Example:", item),
      ...(item.members ?? []).flatMap((member) =>
        examples(`Example of \`${member.name}\`:`, member),
      ),
    ].join("\n\n");
  const alias = specifier.replace("@anyrt/core", "anyrt").replace("@", "");
  return [
    `# ${specifier}`,
    `Also importable as \`${alias}\`. \`npm run api\` writes this page from the source.`,
    exports.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(" · "),
    ...exports.map(section("##")),
    ...(supporting.length > 0
      ? ["## Supporting types\n\nThe exports above mention these. They cannot be imported."]
      : []),
    ...supporting.map(section("###")),
  ].join("\n\n");
}

function snapshot({ specifier, exports, supporting }) {
  return [
    `// ${specifier}`,
    ...exports.map((item) => `export ${declaration(item, false)}`),
    ...supporting.map((item) => declaration(item, false)),
  ].join("\n\n");
}

/** Whether `item` has the type `any`. A string such as `"any"` does not count. */
function mentionsAny(item) {
  const withoutStrings = declaration(item, false).replace(/"[^"]*"/g, "");
  return /\bany\b/.test(withoutStrings);
}

function findFaults({ specifier, exports, supporting }) {
  const undocumented = exports.flatMap(({ name, doc, members = [] }) => [
    ...(doc ? [] : [name]),
    ...members
      .filter((member) => member.doc === "")
      .map(({ signature }) => `${name}: ${signature}`),
  ]);
  const withAny = [...exports, ...supporting].filter(
    (item) => mentionsAny(item) && !item.signature.includes("_base"),
  );
  return [
    ...undocumented.map((name) => `${specifier}: no doc comment on ${name}`),
    ...withAny.map(({ name }) => `${specifier}: any in ${name}`),
  ];
}

const files = [
  ...api.map((entry) => [`docs/api/${pageName(entry)}.md`, referencePage(entry)]),
  [
    "docs/api/README.md",
    `# API reference\n\n${api.map((entry) => `- [${entry.specifier}](${pageName(entry)}.md)`).join("\n")}`,
  ],
  ...PACKAGES.map((folder) => [
    `packages/${folder}/public-api.txt`,
    api
      .filter((entry) => entry.folder === folder)
      .map(snapshot)
      .join("\n\n"),
  ]),
];

const faults = api.flatMap(findFaults);
for (const [name, text] of files) {
  const path = join(root, name);
  if (!process.argv.includes("--check")) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${text}\n`);
  } else if (!existsSync(path) || readFileSync(path, "utf8") !== `${text}\n`) {
    faults.push(`${name} is out of date. Run: npm run api`);
  }
}
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
