import { expect } from "vitest";
import { output } from "./programs.js";

async function expectFromEachAdapter(expected, program, args) {
  const printed = await output(program, args, { env: { DENO_NO_UPDATE_CHECK: "1" } });
  expect(JSON.parse(printed)).toEqual({ node: expected, web: expected, effect: expected });
}

/** Expects that no request of an HTTP server on that engine sees another's context. */
export function expectNoLeaks(program, args = []) {
  return expectFromEachAdapter([], program, [...args, "test/application/tenants.js"]);
}

/** Expects that only a request's own timer retains its context. `args` must expose `gc`. */
export function expectNoRetention(program, args) {
  const control = "(a timer of its own, to show that this is seen)";
  return expectFromEachAdapter([control], program, [...args, "test/application/retention.js"]);
}
