import { Ring, TimerHeap } from "@anyrt/core/kit";
import fc from "fast-check";
import { expect, test } from "vitest";

test("a ring behaves like an array, through growing and shrinking", () => {
  const property = fc.property(
    fc.array(fc.integer({ min: -3000, max: 3000 }), { maxLength: 12 }),
    (bursts) => {
      const ring = new Ring();
      const model = [];
      let next = 0;
      for (const burst of bursts) {
        for (let i = 0; i < burst; i++) {
          ring.push(next);
          model.push(next);
          next++;
        }
        const expected = model.splice(0, Math.max(0, -burst));
        expect(expected.map(() => ring.shift())).toEqual(expected);
      }
      expect(ring.toArray()).toEqual(model);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test("a heap gives entries by instant and then by arrival, whatever was removed", () => {
  const property = fc.property(
    fc.array(fc.tuple(fc.nat(9), fc.boolean()), { size: "large" }),
    (plan) => {
      const heap = new TimerHeap();
      const entries = plan.map(([instant, isRemoved], id) => ({
        id,
        instant,
        isRemoved,
        sequence: 0,
        heapIndex: -1,
      }));
      for (const entry of entries) heap.add(entry);
      for (const entry of entries) if (entry.isRemoved) heap.remove(entry);
      const drained = [];
      while (heap.first) {
        drained.push(heap.first);
        heap.remove(heap.first);
      }
      expect(drained).toEqual(
        entries.filter(({ isRemoved }) => !isRemoved).toSorted((a, b) => a.instant - b.instant),
      );
    },
  );
  fc.assert(property, { seed: 1 });
});
