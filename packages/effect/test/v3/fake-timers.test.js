import { expect, test, vi } from "vitest";
import { testStories } from "../../../../test/application/fake-timer-stories.js";

// The stories name their adapters, so this one takes the place of version 4.
vi.mock("@anyrt/effect", () => import("../fixtures/v3.js"));

function testOnEffect(name, run) {
  if (name.startsWith("effect:")) test(name, run);
}

testStories(
  { test: testOnEffect, expect },
  {
    install: (toFake) => vi.useFakeTimers(toFake && { toFake }),
    advance: vi.advanceTimersByTimeAsync,
    clear: vi.clearAllTimers,
    uninstall: vi.useRealTimers,
  },
);

test("the stories have run on Effect 3", async () => {
  const mocked = await import("@anyrt/effect");
  const { createEffectRuntime } = await import("../fixtures/v3.js");
  expect(mocked.createEffectRuntime).toBe(createEffectRuntime);
});
