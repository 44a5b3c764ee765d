// Reads the `@example` blocks in the doc comments of every package's source.

import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { filesIn } from "../../scripts/build/files.js";
import { PACKAGES } from "../../scripts/build/packages.js";
import { root } from "../support/programs.js";
import { programsIn } from "./pages.js";

const DOC_COMMENT = /\/\*\*[^]*?\*\//g;
const IMPORTS_RUNNER = /"anyrt\/sim\/(vitest|jest)"/;
const PRINTS = /\/\/ prints (.*)$/gm;

/** The text of the doc comments in `source`, each line where it was, and all other lines empty. */
function commentsOf(source) {
  const lines = source.split("\n").fill("");
  for (const { 0: comment, index } of source.matchAll(DOC_COMMENT)) {
    const first = source.slice(0, index).split("\n").length - 1;
    for (const [offset, line] of comment.split("\n").entries()) {
      lines[first + offset] = line.replace(/^\s*\* ?/, "");
    }
  }
  return lines.join("\n");
}

/** What the `// prints` comments in `code` promise, if it has any. */
function promisedOutput(code) {
  const lines = [...code.matchAll(PRINTS)].map(([, text]) => `${text}\n`);
  return lines.length > 0 ? lines.join("") : undefined;
}

function readSource(file) {
  const path = relative(root, file);
  const comments = commentsOf(readFileSync(file, "utf8"));
  const programs = programsIn(comments).map((program) => ({
    ...program,
    output: program.output ?? promisedOutput(program.code),
    file: IMPORTS_RUNNER.test(program.code) ? `line-${program.line}.test.ts` : program.file,
  }));
  const tags = comments.match(/@example\b/g) ?? [];
  return { path, programs, tagCount: tags.length };
}

/** The source files that have an `@example`. */
export const sources = PACKAGES.flatMap((name) =>
  filesIn(join(root, "packages", name, "src"), ".ts"),
)
  .map(readSource)
  .filter(({ tagCount }) => tagCount > 0);
