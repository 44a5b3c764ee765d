import { describe, expect, test } from "vitest";
import { cli, lastLine, shell, startCli } from "./command-line.js";

const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=64" };
const endless = (name, ...flags) => ["endless.js", "--export", name, "--seed", "3", ...flags];
const seedIn = (printed) => /The run with seed (\d+)/.exec(printed)[1];

describe("a run that never ends", () => {
  test.each([
    ["loops", /^hang: [^]*at endless.js:9\./m],
    ["loopsInMicrotasks", /^hang: /m],
  ])("%s: the report has a command that gets stuck again", async (name, report) => {
    const first = await cli(...endless(name, "--step-timeout", "2s"));
    expect(first).toMatchObject({ code: 1, stdout: expect.stringMatching(report) });

    const again = await shell(lastLine(first.stdout));
    expect(again).toMatchObject({ code: 1, stdout: expect.stringMatching(report) });
    expect(seedIn(again.stdout)).toBe(seedIn(first.stdout));
  });

  test.each([
    ["fillsHeap", /^(out-of-memory|crash): /],
    ["overflowsHeap", /^crash: /],
  ])("%s: the report has a command that runs out of memory again", async (name, report) => {
    const first = await startCli(endless(name), SMALL_HEAP).ended;
    expect(first).toMatchObject({ code: 1, stdout: expect.stringMatching(report) });

    const again = await shell(lastLine(first.stdout), { env: SMALL_HEAP });
    expect(again).toMatchObject({ code: 1, stdout: expect.stringMatching(report) });
  });

  test.each(["SIGINT", "SIGTERM"])("is named on %s", async (signal) => {
    const sweep = startCli(endless("loops", "--workers", "1"));
    await sweep.printed(/looping/);
    sweep.child.kill(signal);
    const { code, stdout } = await sweep.ended;
    expect(code).toBe(130);

    const again = await shell(`${lastLine(stdout)} --step-timeout 200ms`);
    expect(again.stdout).toContain("hang: ");
  });

  test("fails the search at the end of --time", async () => {
    const { code, stdout } = await cli(...endless("loops", "--time", "2s", "--json"));
    expect(code).toBe(1);
    expect(JSON.parse(stdout).failure).toMatchObject({ kind: "hang", seed: expect.any(Number) });
  });

  test("does not hide the failure that was being shrunk", async () => {
    const { stdout } = await cli(...endless("loopsWhenShrunk", "--step-timeout", "1s"));
    expect(stdout).toContain("failed, and an attempt to shrink it has been in one step");

    const again = await shell(lastLine(stdout));
    expect(again.stdout).toContain("Error: large");
  });
});

test("a run may take longer than a step may", async () => {
  const flags = ["--runs", "1", "--step-timeout", "1s"];
  expect(await cli(...endless("takesManySlowSteps", ...flags))).toMatchObject({ code: 0 });
});

test("the threads end when the command is killed", async () => {
  const sweep = startCli(endless("loops"));
  await sweep.printed(/looping/);
  sweep.child.kill("SIGKILL");
  // The output closes only once every process that shares it has ended.
  expect(await sweep.ended).toMatchObject({ signal: "SIGKILL" });
});
