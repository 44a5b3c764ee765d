import { expect, test } from "vitest";
import { cli, lastLine, shell, startCli } from "./command-line.js";

test("loads TypeScript, and reports the lines of the source", async () => {
  const { code, stdout } = await cli("typescript/race.ts");
  expect(code).toBe(1);
  expect(stdout).toContain("Error: overdrawn\n  thrown at typescript/race.ts:22");
  expect(stdout).toMatch(/3600000 ms .* mutex.lock +typescript\/race.ts:18/);

  const again = await shell(lastLine(stdout));
  expect(again.stdout).toContain("Error: overdrawn");
});

test("the jobs of a pipeline share a seed, and each says which shard it takes", async () => {
  const args = ["module.js", "--export=printSeed", "--runs=30"];
  const pipeline = { CI_PIPELINE_ID: "77", CI_NODE_TOTAL: "2" };
  const first = await startCli(args, { ...pipeline, CI_NODE_INDEX: "1" }).ended;
  const second = await startCli(args, { ...pipeline, CI_NODE_INDEX: "2" }).ended;

  expect(second.stderr).toContain("Taking shard 2/2, from CI_NODE_INDEX=2");
  const [, seed] = /in 15 runs \(.*, seed (\d+), shard 1\/2\)/.exec(first.stdout);
  expect(second.stdout).toContain(`seed ${seed}, shard 2/2)`);
  expect(new Set((first.stdout + second.stdout).match(/^seed \d+$/gm)).size).toBe(30);
});

test("--shard beats the environment", async () => {
  const args = ["module.js", "--export=fine", "--runs=30", "--shard=1/1", "--json"];
  const { stdout, stderr } = await startCli(args, { ANYRT_SHARD: "2/2" }).ended;
  expect(JSON.parse(stdout)).toMatchObject({ runs: 30 });
  expect(stderr).not.toContain("Taking shard");
});

test("counts the schedules of all threads together, each once", async () => {
  const { stdout, stderr } = await cli(
    "module.js",
    "--export=fine",
    "--strategy=exhaustive",
    "--workers=3",
    "--json",
  );
  expect(JSON.parse(stdout)).toMatchObject({ schedules: 90, warnings: [] });
  expect(stderr).toBe("");
});

test("warns once when all threads had the same one schedule", async () => {
  const { code, stderr } = await cli("module.js", "--export=printSeed", "--runs=9", "--workers=3");
  expect(code).toBe(0);
  expect(stderr.match(/only one schedule in 9 runs/g)).toHaveLength(1);
  expect(stderr).toContain("sim.delayed");
});

test("a state that one thread reaches counts for all", async () => {
  const { code } = await cli(
    "module.js",
    "--export=reachesOnce",
    "--seed=5",
    "--runs=9",
    "--workers=3",
  );
  expect(code).toBe(0);
});

test("a state that no thread reaches fails the search, but not a shard of it", async () => {
  const args = ["module.js", "--export=neverReaches", "--runs=10"];
  const whole = await cli(...args);
  expect(whole).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/in 10 runs[^]*a full queue/),
  });

  const shard = await cli(...args, "--shard=1/2");
  expect(shard).toMatchObject({ code: 0, stderr: expect.stringContaining("a full queue") });
});

test("--node implies the globals, and the command that replays has the flags too", async () => {
  const { stdout } = await cli("module.js", "--export=readsClock", "--node", "--timer-order=any");
  expect(stdout).toContain("it is 5000\n");
  expect(lastLine(stdout)).toContain("--node --timer-order any --replay");

  const again = await shell(lastLine(stdout));
  expect(again.stdout).toContain("it is 5000\n");
});

test("a flag beats its environment variable", async () => {
  const flags = ["--export", "fine", "--runs", "20", "--seed", "7", "--json"];
  const { stdout } = await startCli(["module.js", ...flags], { ANYRT_RUNS: "5", ANYRT_SEED: "6" })
    .ended;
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
  const seeds = (await Promise.all([shard("1/2", "1"), shard("2/2", "3")])).flatMap(({ stdout }) =>
    stdout.match(/^seed \d+$/gm),
  );
  expect([seeds.length, new Set(seeds).size]).toEqual([30, 30]);
});

test("a time budget ends the search, and so does Ctrl-C", async () => {
  expect(await cli("module.js", "--export", "fine", "--time", "100ms")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^No failure in \d+ runs?/),
  });
  const sweep = startCli(["module.js", "--export", "printSeed", "--time", "30s"]);
  await sweep.printed(/seed/);
  sweep.child.kill("SIGINT");
  expect((await sweep.ended).code).toBe(130);
});

test.each([
  [[], "Name one module"],
  [["missing.js"], "no file missing.js"],
  [["module.js", "--export", "nope"], "It exports default, fine, neverReaches, printSeed"],
  [["module.js", "--time", "30"], "such as 30s"],
  [["module.js", "--shard", "3/2"], "i from 1 to n"],
  [["module.js", "--replay", "anyrt1.AAAAAAAA"], "damaged"],
  [["module.js", "--wat"], "--wat"],
])("%j exits with 2 and says why", async (args, reason) => {
  expect(await cli(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
});

test("--node simulates HTTP, also for a module that imports register itself", async () => {
  const { stdout } = await cli("http.js", "--node", "--workers=1");
  expect(stdout).toContain("it says hello");

  const again = await shell(lastLine(stdout));
  expect(again.stdout).toContain("it says hello");
});
