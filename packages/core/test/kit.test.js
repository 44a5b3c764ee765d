import { HostClock } from "@anyrt/core/adapter";
import { timersOf } from "@anyrt/core/kit";
import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";

test("a HostClock refuses to be made without a way to defer", () => {
  expect(() => new HostClock()).toThrow(
    new TypeError("Expected a function, got undefined. Call it as: new HostClock(setImmediate)"),
  );
});

test("timersOf lists the timers that are still to fire", async () => {
  const { value } = await simulate(async (rt) => {
    rt.spawn((rt) => rt.sleep(5));
    rt.spawn((rt) => rt.sleep(50));
    rt.spawn((rt) => rt.timeout(70, (rt) => rt.sleep(Infinity)));
    await rt.sleep(10);
    return timersOf(rt).map(({ instant }) => instant);
  });
  expect(value.toSorted((a, b) => a - b)).toEqual([50, 70]);
});
