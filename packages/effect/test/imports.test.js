// A user has one version of Effect, so neither adapter may load the other's.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";

function importsIn(folder) {
  const directory = join(import.meta.dirname, "../src", folder);
  const sources = readdirSync(directory)
    .filter((name) => name.endsWith(".ts"))
    .map((name) => readFileSync(join(directory, name), "utf8"));
  return sources.flatMap((source) =>
    [...source.matchAll(/from "(.+)";/g)].map((match) => match[1]),
  );
}

test.each([
  ["shared", /^(@anyrt\/core|\.\/)/],
  ["v3", /^(@anyrt\/core|\.\/|\.\.\/shared\/|effect-v3$)/],
  [".", /^(@anyrt\/|\.\/(?!v3\/)|effect$)/],
])("src/%s imports only %s", (folder, allowed) => {
  expect(importsIn(folder).filter((specifier) => !allowed.test(specifier))).toEqual([]);
});
