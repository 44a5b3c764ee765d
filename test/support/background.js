import { expect } from "vitest";
import { run } from "./programs.js";

const STORY_COUNT = 6;

/** Expects that foreground waits on `adapter` hold the process open, and background ones do not. */
export async function expectBackgroundToLetGo(adapter, program, args = []) {
  for (let story = 0; story < STORY_COUNT; story++) {
    const { code, stdout } = await run(
      program,
      [...args, "test/application/background.js", adapter, String(story)],
      { timeout: 20_000, env: { DENO_NO_UPDATE_CHECK: "1" } },
    );
    expect({ story, code, stdout }).toEqual({ story, code: 0, stdout: "woke\n" });
  }
}
