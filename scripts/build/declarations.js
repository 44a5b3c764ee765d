// Makes tsc's declarations fit for publishing. Lines and columns stay as they are, apart from those
// of imports, so that tsc's declaration maps still lead an editor to the source.

import { readFileSync } from "node:fs";
import { filesIn, writeIfChanged } from "./files.js";
import { PUBLISHED_SPECIFIERS, targetsOf } from "./packages.js";

const PRIVATE_MEMBER = /^ +(?:#private|private (?!constructor\b).*);$/gm;
const QUOTED = /"([\w-]+)"/g;
const RELATIVE_IMPORT = /("\.{1,2}\/[^"]+)\.js"/g;

/** A private member would make a class of one copy of a package unlike that of another. */
function withoutPrivateMembers(text) {
  return text.replace(PRIVATE_MEMBER, "");
}

function withPublishedSpecifiers(text) {
  return text.replace(QUOTED, (quoted, name) =>
    Object.hasOwn(PUBLISHED_SPECIFIERS, name) ? `"${PUBLISHED_SPECIFIERS[name]}"` : quoted,
  );
}

/** Writes the `.d.cts` twin of a declaration file for the letter "c", or the `.d.mts` one for "m". */
function writeTwin(path, text, letter) {
  const ending = `.d.${letter}ts`;
  const twin = path.replace(/\.d\.ts$/, ending);
  const twinText = withPublishedSpecifiers(text)
    .replace(RELATIVE_IMPORT, `$1.${letter}js"`)
    .replace(/\.d\.ts\.map$/m, `${ending}.map`);
  const map = readFileSync(`${path}.map`, "utf8");
  writeIfChanged(twin, twinText);
  writeIfChanged(`${twin}.map`, map.replace('.d.ts"', `${ending}"`));
}

/** Rewrites each `.d.ts` file in `dist`, and gives it the twins that the package's `exports` need. */
export function finishDeclarations(dist, { exports }) {
  const targets = targetsOf(exports);
  const letters = ["c", "m"].filter((letter) =>
    targets.some((target) => target.endsWith(`.d.${letter}ts`)),
  );
  for (const path of filesIn(dist, ".d.ts")) {
    const text = withoutPrivateMembers(readFileSync(path, "utf8"));
    writeIfChanged(path, text);
    for (const letter of letters) writeTwin(path, text, letter);
  }
}
