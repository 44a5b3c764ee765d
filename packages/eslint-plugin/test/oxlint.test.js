import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { cases } from "./cases.js";

const pathTo = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const OXLINT = pathTo("../../../node_modules/oxlint/bin/oxlint");
const CONFIG = {
  jsPlugins: [pathTo("../dist/index.js")],
  categories: { correctness: "off" },
  rules: { "anyrt/no-outer-rt": "error" },
};

const files = cases.map((example, i) => ({ ...example, file: `${i}.${example.extension}` }));
let directory;
let diagnostics;

function oxlint(...flags) {
  const options = { cwd: directory, encoding: "utf8" };
  const { stdout } = spawnSync(process.execPath, [OXLINT, "--format=json", ...flags], options);
  return JSON.parse(stdout).diagnostics;
}

beforeAll(() => {
  directory = mkdtempSync(join(tmpdir(), "anyrt-oxlint-"));
  writeFileSync(join(directory, ".oxlintrc.json"), JSON.stringify(CONFIG));
  for (const { file, code } of files) writeFileSync(join(directory, file), code);
  diagnostics = oxlint();
  oxlint("--fix");
});
afterAll(() => rmSync(directory, { recursive: true }));

test.each(files)("$name", ({ file, code, findings, fixed }) => {
  const own = diagnostics.filter(({ filename }) => filename === file);
  const spans = own.map(({ labels }) => labels[0].span).sort((a, b) => a.offset - b.offset);
  const found = spans.map(({ offset, length }) => code.slice(offset, offset + length));
  expect(found).toEqual(findings);
  expect(readFileSync(join(directory, file), "utf8")).toBe(fixed);
});
