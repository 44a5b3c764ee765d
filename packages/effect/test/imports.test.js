// A user has one version of Effect, so neither adapter may load the other's.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";

function importsIn(folder) {
  const directory = join(import.meta.dirname, "../src", folder);
  const sources = readdirSync(directory)
    .filter((name) => name.endsWith(".ts"))
    .map((name) => readFileSync(join(directory, name), "utf8"));
  // The examples in doc comments have imports too, on lines that start with a star.
  const statements = sources.flatMap((source) => [...source.matchAll(/^[^ ].*from "(.+)";/gm)]);
  return statements.map((match) => match[1]);
}

test.each([
  ["shared", /^(@anyrt\/core|\.\/)/],
  ["v3", /^(@anyrt\/core|\.\/|\.\.\/shared\/|effect-v3$)/],
  [".", /^(@anyrt\/|\.\/(?!v3\/)|effect$)/],
])("src/%s imports only %s", (folder, allowed) => {
  expect(importsIn(folder).filter((specifier) => !allowed.test(specifier))).toEqual([]);
});
