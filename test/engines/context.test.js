import { test } from "vitest";
import { expectNoLeaks, expectNoRetention } from "../support/contexts.js";
import { DENO_RUN, engine } from "./programs.js";

test.each([
  ["the current Node LTS", engine("node"), []],
  ["Bun", engine("bun"), []],
  ["Deno", engine("deno"), DENO_RUN],
])("no request sees another's store or span on %s", (_, program, args) =>
  expectNoLeaks(program, args),
);

// Bun's collector takes whatever is left on the stack for a reference, so it keeps stores at random.
test.each([
  ["the current Node LTS", engine("node"), ["--expose-gc"]],
  ["Deno", engine("deno"), [...DENO_RUN, "--v8-flags=--expose-gc"]],
])("a finished request's store can be collected on %s", (_, program, args) =>
  expectNoRetention(program, args),
);
