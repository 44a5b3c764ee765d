import { explore, simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { raftScenario } from "../dist/raft/scenario.js";

test("Raft is safe and makes progress under faults", async () => {
  expect((await explore(raftScenario(), { seed: 1, runs: 100 })).runs).toBe(100);
});

test.each([
  ["unsynced-vote", /voted for both/],
  ["stale-leader", /without the committed entry/],
])("explore finds and shrinks the mistake %s", async (mistake, violation) => {
  const failure = await rejection(explore(raftScenario(mistake), { seed: 1, runs: 2000 }));
  expect(failure.cause.message).toMatch(violation);
  expect(
    failure.trace.notes.filter(({ text }) => /crashes|pauses|^partition/.test(text)).length,
  ).toBeLessThanOrEqual(4);
  expect(
    (await rejection(simulate(raftScenario(mistake), { replay: failure.replay }))).cause.message,
  ).toBe(failure.cause.message);
});
