import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const SLOW = "**/*.slow.test.js";
const ORDINARY = ["packages/*/test/**/*.test.js", "test/application/*.test.js"];

// These tests stay on loopback, and reading extra certificates doubles the time that Node takes to start.
const LOCAL = { env: { NODE_EXTRA_CA_CERTS: "" } };

const project = (name, include, testTimeout, { exclude = [], ...more } = {}) => ({
  test: {
    ...more,
    name,
    include,
    testTimeout,
    hookTimeout: testTimeout,
    exclude: ["**/node_modules/**", "**/fixtures/**", ...exclude],
    // The built packages run as they ship, without vitest's transform.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
});

export default defineConfig({
  test: {
    // Many tests wait for real timers and processes, so one worker would leave a small machine idle.
    maxWorkers: Math.max(3, availableParallelism()),
    projects: [
      project("unit", ORDINARY, 60_000, { ...LOCAL, exclude: [SLOW] }),
      project(
        "slow",
        [`packages/*/test/${SLOW}`, `test/{application,types}/${SLOW}`],
        300_000,
        LOCAL,
      ),
      project("engines", ["test/engines/*.test.js"], 240_000),
      // Packing the root package builds again, which must not happen while another file packs.
      project("packages", ["test/packages/*.test.js"], 600_000, { fileParallelism: false }),
      project("docs", ["test/docs/*.test.js"], 120_000),
    ],
  },
});
