import { AbortError, ClosedError, LaggedError, TimeoutError } from "@anyrt/core";
import { expect, test } from "vitest";

test("each error has its name and a stable code", () => {
  const errors = [new AbortError(), new TimeoutError(), new ClosedError(), new LaggedError(1)];
  expect(errors.map(({ name, code, stack }) => [name, code, stack.split(":")[0]])).toEqual([
    ["AbortError", "ANYRT_ABORTED", "AbortError"],
    ["TimeoutError", "ANYRT_TIMEOUT", "TimeoutError"],
    ["ClosedError", "ANYRT_CLOSED", "ClosedError"],
    ["LaggedError", "ANYRT_LAGGED", "LaggedError"],
  ]);
});

test("instanceof holds across two copies of core", async () => {
  const copy = await import(`${new URL("../dist/support/errors.js", import.meta.url).href}?copy`);
  expect(copy.TimeoutError).not.toBe(TimeoutError);
  expect(new copy.TimeoutError() instanceof TimeoutError).toBe(true);
  expect(new copy.AbortError() instanceof TimeoutError).toBe(false);
});

test("a subclass matches only its own instances", () => {
  class Overdue extends TimeoutError {}
  expect([
    new Overdue() instanceof TimeoutError,
    new Overdue() instanceof Overdue,
    new TimeoutError() instanceof Overdue,
  ]).toEqual([true, true, false]);
});
