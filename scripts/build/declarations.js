// Makes tsc's declarations fit for publishing. Lines and columns stay as they are, apart from those
// of imports, so that tsc's declaration maps still lead an editor to the source.

import { readFileSync } from "node:fs";
import { filesIn, writeIfChanged } from "./files.js";

const PRIVATE_MEMBER = /^ +(?:#private|private (?!constructor\b).*);$/gm;
const RELATIVE_IMPORT = /("\.{1,2}\/[^"]+)\.js"/g;

/** A private member would make a class of one copy of a package unlike that of another. */
function withoutPrivateMembers(text) {
  return text.replace(PRIVATE_MEMBER, "");
}

function asCommonJs(text) {
  return text.replace(RELATIVE_IMPORT, '$1.cjs"').replace(/\.d\.ts\.map$/m, ".d.cts.map");
}

/** Rewrites each `.d.ts` file in `dist`, and puts a `.d.cts` twin beside it. */
export function finishDeclarations(dist) {
  for (const path of filesIn(dist, ".d.ts")) {
    const text = withoutPrivateMembers(readFileSync(path, "utf8"));
    const twin = path.replace(/\.ts$/, ".cts");
    const map = readFileSync(`${path}.map`, "utf8");
    writeIfChanged(path, text);
    writeIfChanged(twin, asCommonJs(text));
    writeIfChanged(`${twin}.map`, map.replace('.d.ts"', '.d.cts"'));
  }
}
