import { expect, test } from "vitest";
import { typeErrorsIn } from "./check.js";

test("the packages' types are what their *.test-d.ts files say", async () => {
  expect(await typeErrorsIn("!(effect)")).toEqual([]);
});
