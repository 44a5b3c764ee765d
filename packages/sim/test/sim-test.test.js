import { explore, simulate } from "@anyrt/sim";
import { simTest } from "@anyrt/sim/vitest";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { caseName } from "../dist/runners/case-name.js";
import { createSimTest } from "../dist/runners/sim-test.js";
import { interleave, lostUpdate } from "./programs.js";

describe("simTest.each", () => {
  const seen = [];
  const keep = (_rt, _sim, ...values) => seen.push(values);
  simTest.each([[1, "a"]])("spreads the row %i, %s", keep, { runs: 1 });
  simTest.each([{ size: 2 }, [3]])("passes case %# whole", keep, { runs: 1 });

  test("has given each body its case", () => {
    expect(seen).toEqual([[1, "a"], [{ size: 2 }], [[3]]]);
  });

  test.each([[[]], ["ab"], [undefined]])("refuses %j as cases", (cases) => {
    expect(() => simTest.each(cases)).toThrow("an array of one or more cases");
  });
});

test.each([
  ["%s and %d", ["a", 1.5], "a and 1.5"],
  ["%i, %j", [1.5, "a"], '1, "a"'],
  ["%s", [{ a: [1] }], '{"a":[1]}'],
  ["%s", [lostUpdate], "lostUpdate"],
  ["%j", [1n], "1"],
  ["case %# or %$: 100%%", [], "case 4 or 5: 100%"],
  ["$user.name pays $5", [{ user: { name: "$&" } }], "$& pays $5"],
  ["%s, %s", ["%s"], "%s, %s"],
])("the name of case %#", (template, values, name) => {
  expect(caseName(template, values, 4)).toBe(name);
});

describe("the warning of one schedule", () => {
  async function warningsOf(body, options) {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const declared = [];
    createSimTest((declaration) => declared.push(declaration))("a test", body, options);
    await declared[0].run({ command: [] });
    return warn.mock.calls.flat();
  }

  const readsTwice = (db) => Promise.all([db.get(), db.get()]);
  const fake = { get: async () => 1 };

  test.each([{ runs: 20 }, { strategy: "exhaustive" }])("is given with %j", async (options) => {
    const warnings = await warningsOf(() => readsTwice(fake), options);
    expect(warnings).toEqual([
      expect.stringMatching(/test.js:\d+:\n.*one schedule[^]*sim.delayed/),
    ]);
  });

  test.each([
    ["a delayed fake", (_rt, sim) => readsTwice(sim.delayed(fake)), 20],
    ["tasks that interleave", interleave("ab", 2), 20],
    ["a single run", () => readsTwice(fake), 1],
  ])("is not given for %s", async (_, body, runs) => {
    expect(await warningsOf(body, { seed: 1, runs })).toEqual([]);
  });
});

test("a failure's JSON, which vitest prints, leaves out the trace", async () => {
  const failure = await explore(lostUpdate, { seed: 1 }).catch((error) => error);
  expect(failure.trace.steps.length).toBeGreaterThan(0);
  expect(failure.toJSON()).toMatchObject({ kind: "error", replay: failure.replay });
  expect(failure.toJSON()).not.toHaveProperty("trace");
});

test("a runner's listener does not hear a run's unhandled rejection, and is put back", async () => {
  const heard = [];
  const listener = (reason) => heard.push(reason);
  process.on("unhandledRejection", listener);
  onTestFinished(() => process.off("unhandledRejection", listener));
  const before = process.listeners("unhandledRejection");

  const run = simulate(() => {
    void Promise.reject(new Error("dropped"));
  });
  await expect(run).rejects.toThrow("dropped");
  expect(heard).toEqual([]);
  expect(process.listeners("unhandledRejection")).toEqual(before);
});
