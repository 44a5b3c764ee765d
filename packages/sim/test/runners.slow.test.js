import { describe, expect, test } from "vitest";
import { shell } from "./command-line.js";

async function outputOf(command, env) {
  const { code, stdout, stderr } = await shell(command, { folder: "runners", env });
  return { code, printed: stdout + stderr };
}

const rerunCommands = (printed) => new Set(printed.match(/ANYRT_REPLAY=.*/g));

describe.each([
  {
    runner: "vitest",
    command: "vitest run",
    all: "3 failed | 1 passed | 1 skipped",
    one: "1 failed | 4 skipped",
    focused: "2 passed | 1 skipped",
  },
  {
    runner: "Jest",
    command: "jest",
    all: "3 failed, 1 skipped, 1 passed",
    one: "1 failed, 4 skipped",
    focused: "1 skipped, 2 passed",
  },
  {
    runner: "node:test",
    command: "node --test --test-reporter=spec stories.node.mjs",
    focusingCommand: "node --test --test-only stories.node.mjs",
    all: /pass 1\n. fail 3\n. cancelled 0\n. skipped 1\n/,
    one: /pass 0\n. fail 1\n/,
    focused: /pass 2\n. fail 0\n/,
  },
])("simTest in $runner", ({ command, focusingCommand = command, all, one, focused }) => {
  test("prints each report, with a command that replays that test alone", async () => {
    const { code, printed } = await outputOf(command);
    expect(code).toBe(1);
    expect(printed).toMatch(all);
    expect(printed).toMatch(/the count is 1[^]*Last steps:/);
    expect(printed).toContain("SimulationFailure: Error: nobody handles this");
    expect(printed).toContain("sleeping 2 ms takes 3");
    expect(printed).not.toMatch(/trace:|explainFailure/);

    expect(rerunCommands(printed).size).toBe(3);
    for (const rerun of rerunCommands(printed)) {
      const again = await outputOf(rerun);
      expect(again.printed).toMatch(one);
      expect(again.printed).toMatch(/(the count is 1|nobody handles this|it took 2)[^]*Run 1 /);
      expect(again.printed).not.toContain("replay-mismatch");
    }
  });

  test("runs only the tests that `only` picks", async () => {
    const { code, printed } = await outputOf(focusingCommand, { FOCUSED: "1" });
    expect(printed).toMatch(focused);
    expect(code).toBe(0);
  });
});

test("in CI, vitest refuses a forgotten `simTest.only`, as it does its own", async () => {
  const { code, printed } = await outputOf("vitest run", { FOCUSED: "1", CI: "true" });
  expect(printed).toContain("Unexpected .only modifier");
  expect(code).toBe(1);
});

test("a command for node:test keeps the flags that load the file, and drops the old pattern", async () => {
  const { printed } = await outputOf(
    "node --require ./stories.cjs --test --test-name-pattern 'drops|sleeping' stories.node.mjs",
  );
  expect(printed).toMatch(
    /node --require[ =].\/stories.cjs --test --test-name-pattern '\^drops a promise\$' stories/,
  );
});

test.each([
  { runner: "vitest", command: "vitest run", counts: "1 failed | 1 passed" },
  { runner: "Jest", command: "jest --ci", counts: "1 failed, 1 passed" },
])("in $runner, every run is compared with the same stored snapshot", async (story) => {
  const env = { CI: "true" };
  const { stdout, stderr } = await shell(story.command, { folder: "snapshots", env });
  const printed = stdout + stderr;
  expect(printed).toContain(story.counts);
  expect(printed).toMatch(/SimulationFailure: [^]*has one winner 1/);
});
