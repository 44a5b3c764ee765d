import { expect, test } from "vitest";
import { typeErrorsIn } from "./check.js";

// Slow, because tsd also checks all the declarations of both versions of Effect.
test("the Effect adapters' types are what their *.test-d.ts files say", async () => {
  expect(await typeErrorsIn("effect")).toEqual([]);
});
