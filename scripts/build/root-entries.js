// The root package is a set of one-line files, each of which passes on a scoped package.

import { join } from "node:path";
import { writeIfChanged } from "./files.js";
import { manifestOf, root } from "./packages.js";

function scopedName(subpath) {
  const inCore = [".", "./kit", "./adapter"].includes(subpath);
  return inCore ? `@anyrt/core${subpath.slice(1)}` : `@anyrt${subpath.slice(1)}`;
}

/** Writes the files that the root's `exports` name. */
export function writeRootEntries() {
  for (const [subpath, targets] of Object.entries(manifestOf(root).exports)) {
    if (typeof targets === "string") continue;
    const name = JSON.stringify(scopedName(subpath));
    const passOnDefault = subpath === "./eslint-plugin" ? `export { default } from ${name};\n` : "";
    const passOn = `export * from ${name};\n`;
    writeIfChanged(join(root, targets.import.types), passOn + passOnDefault);
    writeIfChanged(join(root, targets.import.default), passOn + passOnDefault);
    writeIfChanged(join(root, targets.require.types), passOn);
    writeIfChanged(join(root, targets.require.default), `module.exports = require(${name});\n`);
  }
}
