import { explore } from "@anyrt/sim";
import { expect, test } from "vitest";
import { output } from "../../../test/support/programs.js";
import chain, { options } from "../dist/rpc-chain.js";

test("a chain of three services keeps its promises under faults, with every kind of outcome", async () => {
  const totals = { answered: 0, timedOut: 0, failed: 0 };
  const counting = async (rt, sim) => {
    for (const [outcome, count] of Object.entries(await chain(rt, sim))) totals[outcome] += count;
  };
  await explore(counting, { ...options, seed: 1, runs: 200 });
  expect(Math.min(...Object.values(totals))).toBeGreaterThan(50);
});

test("a short soak leaves the heap as it was", async () => {
  const report = await output(process.execPath, [
    "--expose-gc",
    "packages/bench/dist/soak/main.js",
    "0.02",
  ]);
  expect(report).toMatch(/all received[^]*rejected by \d+ cuts[^]*none lost/);
});
