import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { root, run, scratchDirectory, start } from "../../../test/support/programs.js";

const FIXTURES = join(root, "packages/sim/test/fixtures");
const BIN = join(root, "packages/sim/bin/anyrt-sim.js");
const cli = (...args) => run(process.execPath, [BIN, ...args], { cwd: FIXTURES });
// npx would leave the directory for that of the workspace.
const local = (command) =>
  command.replace("npx anyrt-sim", 'node "$BIN"').replace("npx vitest", '"$VITEST_BIN"');
const env = { BIN, VITEST_BIN: join(root, "node_modules/.bin/vitest") };
const shell = (command) => run("sh", ["-c", local(command)], { cwd: FIXTURES, env });

describe("anyrt-sim", () => {
  test("reports a failure, writes its timeline, and prints a command that replays it", async () => {
    const timeline = join(scratchDirectory(onTestFinished), "failure.html");
    const { code, stdout } = await cli("module.js", "--trace", timeline);
    expect([code, existsSync(timeline), stdout]).toEqual([
      1,
      true,
      expect.stringContaining("the count is 1"),
    ]);
    const again = await shell(stdout.trim().split("\n").at(-1));
    expect([again.code, again.stdout]).toEqual([1, expect.stringContaining("Run 1 ")]);
  });

  test("a flag beats its environment variable", async () => {
    const flags = ["--export", "fine", "--runs", "20", "--seed", "7", "--json"];
    const { stdout } = await run(process.execPath, [BIN, "module.js", ...flags], {
      cwd: FIXTURES,
      env: { ANYRT_RUNS: "5", ANYRT_SEED: "6" },
    });
    expect(JSON.parse(stdout)).toMatchObject({ runs: 20, seed: 7 });
  });

  test("refuses a list of seeds", async () => {
    const { code, stderr } = await cli("module.js", "--seed", "1,2,3");
    expect([code, stderr]).toEqual([2, expect.stringContaining("--seed takes a whole number")]);
  });

  test("prints JSON for a pass and for a failure", async () => {
    const passed = await cli(
      "module.js",
      "--export",
      "fine",
      "--strategy",
      "exhaustive",
      "--workers",
      "2",
      "--json",
    );
    expect([passed.code, JSON.parse(passed.stdout)]).toMatchObject([
      0,
      { status: "passed", runs: 90, exhausted: true },
    ]);
    const failed = await cli("module.js", "--json");
    expect(JSON.parse(failed.stdout)).toMatchObject({
      status: "failed",
      failure: { kind: "error", replay: expect.stringMatching(/^anyrt3\./) },
    });
  });

  test("shards do not overlap, whatever each machine's count of threads", async () => {
    const shard = (part, workers) =>
      cli(
        "module.js",
        "--export=printSeed",
        "--runs=30",
        "--seed=5",
        "--shard",
        part,
        "--workers",
        workers,
      );
    const seeds = (await Promise.all([shard("1/2", "1"), shard("2/2", "3")])).flatMap(
      ({ stdout }) => stdout.match(/^seed \d+$/gm),
    );
    expect([seeds.length, new Set(seeds).size]).toEqual([30, 30]);
  });

  test("a time budget ends the search, and so does Ctrl-C", async () => {
    expect(await cli("module.js", "--export", "fine", "--time", "100ms")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^No failure in \d+ runs?/),
    });
    const sweep = start(
      process.execPath,
      [BIN, "module.js", "--export", "printSeed", "--time", "30s"],
      { cwd: FIXTURES },
    );
    await sweep.printed(/seed/);
    sweep.child.kill("SIGINT");
    expect((await sweep.ended).code).toBe(130);
  });

  test.each([
    [[], "Name one module"],
    [["missing.js"], "no file missing.js"],
    [["module.js", "--export", "nope"], "It exports default, fine, printSeed"],
    [["module.js", "--time", "30"], "such as 30s"],
    [["module.js", "--shard", "3/2"], "i from 1 to n"],
    [["module.js", "--replay", "anyrt1.AAAAAAAA"], "damaged"],
    [["module.js", "--wat"], "--wat"],
  ])("%j exits with 2 and says why", async (args, reason) => {
    expect(await cli(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
  });

  test("--help lists the options", async () => {
    expect(await cli("--help")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("--shard <i/n>"),
    });
  });
});

test("simTest puts the report in vitest's output, with a command that replays that test alone", async () => {
  const first = await shell("npx vitest run");
  expect([first.code, first.stdout]).toEqual([1, expect.stringContaining("1 failed | 1 passed")]);
  expect(first.stderr).toMatch(/the count is 1[^]*Last steps:/);
  const again = await shell(/ANYRT_REPLAY=.*/.exec(first.stderr)[0]);
  expect([again.stdout, again.stderr]).toEqual([
    expect.stringContaining("1 failed | 1 skipped"),
    expect.stringMatching(/the count is 1[^]*Run 1 /),
  ]);
});
