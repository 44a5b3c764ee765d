import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { expectBackgroundToLetGo } from "../support/background.js";

test.each(["node", "web", "effect", "auto"])(
  "on %s, only background tasks let the process exit",
  (adapter) => expectBackgroundToLetGo(adapter, process.execPath),
);

test("in the simulator a background task takes its time, and is no leak", async () => {
  async function body(rt) {
    rt.spawn((rt) => rt.sleep(Infinity), { background: true });
    await rt.spawn((rt) => rt.sleep(500), { background: true });
  }
  expect(await simulate(body, { failOnLeaks: true })).toMatchObject({ now: 500 });
});
