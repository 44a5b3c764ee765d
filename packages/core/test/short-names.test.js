// The build shortens the names in short-names.json. Like a minifier, it gives one short name to
// several members, which is safe only while no object has two of them.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { probedNames, shapes } from "./shapes.js";

const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
const shortNames = new Map(Object.entries(JSON.parse(read("../short-names.json"))));
const shorten = (name) => shortNames.get(name) ?? name;

test("no object has two members with one short name", () => {
  const clashing = shapes.filter((names) => new Set(names.map(shorten)).size < names.length);
  expect(shapes.length).toBeGreaterThan(100);
  expect(clashing).toEqual([]);
});

test("no name is shortened that is looked for on other objects", () => {
  expect([...probedNames].filter((name) => shortNames.has(name))).toEqual([]);
});

test("no public name is shortened", () => {
  const withoutParameters = read("../public-api.txt").replace(/([(,]\s*)(\.\.\.)?\w+\??:/g, "$1");
  const words = new Set(withoutParameters.match(/\w+/g));
  expect(words.has("recv")).toBe(true);
  expect([...words].filter((word) => shortNames.has(word))).toEqual([]);
});
