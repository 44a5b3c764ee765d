import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { scratchDirectory } from "../../../test/support/programs.js";
import { cli, lastLine, shell } from "./command-line.js";

describe("anyrt-sim", () => {
  test("reports a failure, writes its timeline, and prints a command that replays it", async () => {
    const timeline = join(scratchDirectory(onTestFinished), "failure.html");
    const { code, stdout } = await cli("module.js", "--trace", timeline);
    expect([code, existsSync(timeline), stdout]).toEqual([
      1,
      true,
      expect.stringContaining("the count is 1"),
    ]);
    const again = await shell(lastLine(stdout));
    expect([again.code, again.stdout]).toEqual([1, expect.stringContaining("Run 1 ")]);
  });

  test("--help lists the options", async () => {
    expect(await cli("--help")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("--shard <i/n>"),
    });
  });
});
