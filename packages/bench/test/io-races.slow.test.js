import { explore } from "@anyrt/sim";
import { describe, expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { bodyOf, OPTIONS } from "../dist/io-races/io-race.js";
import { ioRaces, runsToRace } from "../dist/io-races/races.js";

const RUNS = 100;

describe.each(ioRaces)("$library: $name", (race) => {
  test.each([101, 102, 103, 104, 105])("seed %i finds it within 100 runs", async (seed) => {
    expect(await runsToRace(race, seed, RUNS)).toBeLessThanOrEqual(RUNS);
  });

  test("the shrunk failure replays", async () => {
    const body = bodyOf(race, "broken");
    const { replay } = await rejection(explore(body, { ...OPTIONS, seed: 101, runs: RUNS }));
    const again = await rejection(explore(body, { ...OPTIONS, replay }));
    expect(again.message).toMatch(race.symptom);
  });

  test("the broken version passes under some timings, so it is a race", async () => {
    let hasPassed = false;
    for (let seed = 1; seed <= RUNS && !hasPassed; seed++) {
      hasPassed = (await runsToRace(race, seed, 1)) === Infinity;
    }
    expect(hasPassed).toBe(true);
  });

  test("the version with the fix passes", async () => {
    const { runs } = await explore(bodyOf(race, "fixed"), { ...OPTIONS, seed: 101, runs: RUNS });
    expect(runs).toBe(RUNS);
  });
});
