import fc from "fast-check";
import { expect, test } from "vitest";
import { IdMap } from "../dist/connection/id-map.js";

const id = fc.constantFrom(0, 1, 256, 257, 513, -255, 1.5, 2 ** 32 + 1, "1", "a", null, undefined);

test("an IdMap holds what a Map holds, also when ids share a slot", () => {
  const steps = fc.array(fc.tuple(fc.constantFrom("set", "delete"), id, id), { size: "medium" });
  const property = fc.property(steps, (steps) => {
    const [actual, model] = [new IdMap(), new Map()];
    for (const [index, [action, key, probe]] of steps.entries()) {
      if (action === "delete") expect(actual.delete(key)).toBe(model.delete(key));
      else for (const map of [actual, model]) map.set(key, { index });
      expect(actual.get(probe)).toEqual(model.get(probe));
      expect(actual.size).toBe(model.size);
    }
    expect(new Set(actual.takeAll())).toEqual(new Set(model.values()));
    expect([actual.size, actual.takeAll()]).toEqual([0, []]);
  });
  fc.assert(property, { seed: 1 });
});
