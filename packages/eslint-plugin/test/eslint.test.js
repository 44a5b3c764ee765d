import { createRequire } from "node:module";
import plugin, { configs, meta, rules } from "@anyrt/eslint-plugin";
import { Linter } from "eslint";
import { expect, test } from "vitest";
import { cases } from "./cases.js";

const linter = new Linter();
const config = [plugin.configs.recommended];

// ESLint's own parser reads no TypeScript, so those cases run under oxlint alone.
test.each(cases.filter(({ extension }) => extension === "js"))("$name", (example) => {
  const lines = example.code.split("\n");
  const messages = linter.verify(example.code, config);
  const found = messages.map(({ line, column, endColumn }) =>
    lines[line - 1].slice(column - 1, endColumn - 1),
  );
  expect(found).toEqual(example.findings);
  const { output } = linter.verifyAndFix(example.code, config);
  expect(output).toBe(example.fixed);
});

test("a finding names the runtime, the call and the cure", () => {
  const [{ ruleId, message }] = linter.verify("rt.timeout(10, () => rx.recv(rt));", config);
  expect(ruleId).toBe("anyrt/no-outer-rt");
  expect(message).toMatch(/^`rt` is from outside this `timeout` body.*first parameter\.$/);
});

test("the named exports are those of the default export", () => {
  expect({ meta, rules, configs }).toEqual(plugin);
});

test("what require gives is a plugin too", () => {
  const anyrt = createRequire(import.meta.url)("@anyrt/eslint-plugin");
  const own = { plugins: { anyrt }, rules: { "anyrt/no-outer-rt": "error" } };
  expect(linter.verify("rt.spawn(() => work(rt));", own)).toHaveLength(1);
});
