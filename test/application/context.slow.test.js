import { test } from "vitest";
import { expectNoLeaks, expectNoRetention } from "../support/contexts.js";

test("no request of an HTTP server sees another's store or span", () =>
  expectNoLeaks(process.execPath));

test("a finished request's store can be collected", () =>
  expectNoRetention(process.execPath, ["--expose-gc"]));
