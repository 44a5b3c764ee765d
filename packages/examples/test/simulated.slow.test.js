import { explore, simulate } from "@anyrt/sim";
import { expect, test, vi } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { raftScenario } from "../dist/raft/scenario.js";

// Shrinking also has a budget of real time, which would make its result depend on the machine's load.
// The simulator measures real time with `process.uptime`, and saves that function as it loads.
// With the clock stopped, only the budgets of runs and steps count.
vi.hoisted(() => {
  process.uptime = () => 0;
});

test("Raft is safe and makes progress under faults", async () => {
  expect((await explore(raftScenario(), { seed: 1, runs: 100 })).runs).toBe(100);
});

test.each([
  ["unsynced-vote", /voted for both/],
  ["stale-leader", /without the committed entry/],
])("explore finds and shrinks the mistake %s", async (mistake, violation) => {
  const failure = await rejection(explore(raftScenario(mistake), { seed: 1, runs: 2000 }));
  expect(failure.cause.message).toMatch(violation);

  const faults = failure.trace.notes.filter(({ text }) => /crashes|pauses|^partition/.test(text));
  expect(faults.length).toBeLessThanOrEqual(4);

  const replayed = await rejection(simulate(raftScenario(mistake), { replay: failure.replay }));
  expect(replayed.cause.message).toBe(failure.cause.message);
});
