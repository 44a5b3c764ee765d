import { explore } from "@anyrt/sim";
import { describe, expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { bugs } from "../dist/search/bugs.js";

describe.each(bugs)("$name", (bug) => {
  test("the default mix finds it within 2,000 runs, and the failure replays", async () => {
    const body = (rt) => bug.run(rt, false);
    for (const seed of [101, 102, 103]) {
      const failure = await rejection(explore(body, { seed, runs: 2000 }));
      expect(failure.kind).toMatch(/^(error|deadlock)$/);
      const again = await rejection(explore(body, { replay: failure.replay }));
      expect(again.message.split("\n")[0]).toBe(failure.message.split("\n")[0]);
    }
  });

  test("its twin never fails", async () => {
    expect(await explore((rt) => bug.run(rt, true), { seed: 1, runs: 2000 })).toEqual({
      runs: 2000,
      exhausted: false,
    });
  });
});
