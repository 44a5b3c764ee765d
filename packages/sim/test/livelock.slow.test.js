import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";

async function rejectedWait(rt) {
  const failing = rt.timeout(0, () => Promise.reject(new Error("again")));
  await failing.catch(() => {});
}

test.each([
  ["ready", (rt) => rt.yield()],
  ["rejected", rejectedWait],
  ["mere timeouts", (rt) => rt.timeout(5, () => {})],
])("a loop of waits that are %s ends in step-limit, and is named", async (_, round) => {
  const loop = async (rt) => {
    for (;;) await round(rt);
  };
  const body = (rt) => rt.timeout(10, (rt) => rt.spawn(loop, { name: "spinner" }));
  const failure = await rejection(simulate(body, { seed: 1, maxSteps: 300 }));
  expect(failure.kind).toBe("step-limit");
  expect(failure.message).toMatch(/Busiest tasks:\n {2}spinner: \d+ steps/);
});
