import { failureOf } from "./support.js";
import { stat } from "node:fs/promises";
import { promisify } from "node:util";
import { explore, simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import writeFileAtomic from "write-file-atomic-2.3.0";

/** A body that fails, and that takes more steps the first time, as one with a cache does. */
function makeBody() {
  let cached;
  return async () => {
    cached ??= await stat(".");
    await stat("none");
  };
}

test.each([simulate, explore])(
  "$name replays a later run as the first of a process",
  async (run) => {
    const warm = makeBody();
    await failureOf(simulate(warm, { node: true }));
    const { replay } = await failureOf(simulate(warm, { node: true }));
    const failure = await failureOf(run(makeBody(), { node: true, replay }));
    expect([failure.kind, failure.cause.code]).toEqual(["error", "ENOENT"]);
  },
);

test("a deadlock in a queue that an earlier run has left blocked points to host.load", async () => {
  const write = promisify(writeFileAtomic);
  async function body() {
    await write("state", "old");
    void write("state", "new");
    await stat(".");
  }
  const { message } = await failureOf(explore(body, { node: true, seed: 1, runs: 5 }));
  expect(message).toMatch(/^deadlock[^]*an earlier run may have left it\nblocked\. host\.load/);
});
