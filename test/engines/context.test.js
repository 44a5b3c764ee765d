import { describe, test } from "vitest";
import { expectNoLeaks, expectNoRetention } from "../support/contexts.js";
import { DENO_RUN, engine } from "./programs.js";

describe.each([
  ["the current Node LTS", engine("node"), ["--expose-gc"]],
  ["Bun", engine("bun"), ["--expose-gc"]],
  ["Deno", engine("deno"), [...DENO_RUN, "--v8-flags=--expose-gc"]],
])("%s", (_, program, args) => {
  test("no request sees another's store or span", () => expectNoLeaks(program, args));
  test("a finished request's store can be collected", () => expectNoRetention(program, args));
});
