// Reads the Markdown pages and their code blocks. docs/contributing.md lists the words that may
// follow a block's language.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/programs.js";

const markdownIn = (folder, recursive) =>
  readdirSync(join(root, folder), { recursive })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(folder, name));

function blocksIn(text) {
  return [...text.matchAll(/^```(\S*)(.*)\n([^]*?)^```$/gm)].map(
    ({ 1: language, 2: info, 3: code, index }) => {
      const line = text.slice(0, index).split("\n").length;
      return {
        language,
        code,
        line,
        flags: info.trim().split(" "),
        file: /file=(\S+)/.exec(info)?.[1] ?? `line-${line}.${language}`,
      };
    },
  );
}

/** As published, the adapter for Effect 3 imports "effect", which in this repository is version 4. */
function withEffect3(code) {
  if (!code.includes('"anyrt/effect/v3"')) return code;
  return code
    .replace('"anyrt/effect/v3"', '"../../../packages/effect/dist/v3/index.js"')
    .replace('from "effect"', 'from "effect-v3"');
}

/** The `ts` and `js` blocks of a Markdown text, each with the output that the text promises. */
export function programsIn(text) {
  const blocks = blocksIn(text);
  return blocks.flatMap((block, index) => {
    const isQuoted = block.flags.includes("signature") || block.flags.includes("from-source");
    if (!["ts", "js"].includes(block.language) || isQuoted) return [];
    const next = blocks[index + 1];
    const output = next?.flags.includes("output") ? next.code : undefined;
    return { ...block, code: withEffect3(block.code), output };
  });
}

function readPage(path) {
  const text = readFileSync(join(root, path), "utf8");
  const prose = text.replace(/^```[^]*?^```$/gm, "");
  return { path, blocks: blocksIn(text), programs: programsIn(text), prose };
}

export const pages = [
  "README.md",
  ...markdownIn("docs", true),
  ...readdirSync(join(root, "packages")).flatMap((name) =>
    markdownIn(join("packages", name), false),
  ),
]
  .filter((path) => !path.endsWith("CHANGELOG.md"))
  .map(readPage);
