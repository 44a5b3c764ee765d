import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { root, run } from "../../../../test/support/programs.js";

const JEST = join(root, "node_modules/jest/bin/jest.js");
const FENCE = new URL("fence.js", import.meta.url).href;
const rootDir = fileURLToPath(new URL("fixtures", import.meta.url));

test("what Jest loads and copies for itself is simulated too", async () => {
  const config = JSON.stringify({ rootDir, transform: {}, testMatch: ["**/*.jest.cjs"] });
  const { code, stderr } = await run(process.execPath, [
    "--import",
    FENCE,
    JEST,
    "--config",
    config,
  ]);
  expect(code, stderr).toBe(0);
  expect(stderr).toContain("2 passed");
});
