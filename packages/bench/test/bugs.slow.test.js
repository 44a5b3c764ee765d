import { explore } from "@anyrt/sim";
import { describe, expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { bugs } from "../dist/search/bugs.js";
import { heldOutBugs } from "../dist/search/held-out/bugs.js";
import { realBugs } from "../dist/search/real/bugs.js";
import { runsForFakeTimers } from "../dist/search/real/fake-timers.js";
import { programOf } from "../dist/search/real/real-bug.js";
import { shallowBugs } from "../dist/search/shallow-bugs.js";
import { searchedDelays } from "../dist/search/simulator.js";

const RUNS = 2000;

async function expectToFind(body, options) {
  for (const seed of [101, 102, 103]) {
    const failure = await rejection(explore(body, { ...options, seed, runs: RUNS }));
    expect(failure.kind).toMatch(/^(error|deadlock)$/);
    const again = await rejection(explore(body, { ...options, replay: failure.replay }));
    expect(again.message.split("\n")[0]).toBe(failure.message.split("\n")[0]);
  }
}

async function expectToPass(body, options) {
  const result = await explore(body, { ...options, seed: 1, runs: RUNS });
  expect(result).toMatchObject({ runs: RUNS, exhausted: false });
}

describe.each([...bugs, ...shallowBugs, ...heldOutBugs])("$name", (bug) => {
  test("the default mix finds it within 2,000 runs, and the failure replays", async () => {
    await expectToFind((rt, sim) => bug.run(rt, false, searchedDelays(sim)));
  });

  test("its twin never fails", async () => {
    await expectToPass((rt, sim) => bug.run(rt, true, searchedDelays(sim)));
  });
});

describe.each(realBugs)("$library: $name", (bug) => {
  test("the default mix finds it within 2,000 runs, and the failure replays", async () => {
    const program = await programOf(bug, "broken");
    await expectToFind((_, sim) => program(searchedDelays(sim)), { globals: true });
  });

  test("the version with the fix passes under both tools", async () => {
    const program = await programOf(bug, "fixed");
    await expectToPass((_, sim) => program(searchedDelays(sim)), { globals: true });
    expect(await runsForFakeTimers(program, 1, 200)).toBe(Infinity);
  });
});
