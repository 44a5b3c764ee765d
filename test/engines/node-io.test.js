import { join } from "node:path";
import { expect, test } from "vitest";
import { root, run } from "../support/programs.js";

const VITEST = join(root, "node_modules/vitest/vitest.mjs");
const TIMEOUT_MS = 600_000;
/** A soak's limit on heap growth is per run, so fewer runs would bring it near the heap's noise. */
const env = { SOAK_RUNS: "200" };

// The option `node` rests on Node's internals. The workspace's own run of these tests is on Node 20.
test.each([
  [22, "node-22"],
  [24, "node-24"],
  [26, "node"],
])(
  "Node's simulated I/O passes its tests on Node %i",
  async (major, folder) => {
    const node = join(root, "test/engines/node_modules", folder, "bin/node");
    const version = await run(node, ["--version"]);
    expect(version.stdout).toMatch(`v${major}.`);
    const command = [VITEST, "run", "--project=unit", "--project=slow", "packages/sim/test/node/"];
    const { code, stdout, stderr } = await run(node, command, { env, timeout: TIMEOUT_MS });
    expect(code, stdout + stderr).toBe(0);
  },
  TIMEOUT_MS,
);
