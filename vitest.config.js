import { defineConfig } from "vitest/config";

const project = (name, include, testTimeout, more) => ({
  test: {
    ...more,
    name,
    include,
    testTimeout,
    hookTimeout: testTimeout,
    exclude: ["**/node_modules/**", "**/fixtures/**"],
    // The built packages run as they ship, without vitest's transform.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
});

export default defineConfig({
  test: {
    projects: [
      project("unit", ["packages/*/test/**/*.test.js", "test/application/*.test.js"], 60_000),
      project("engines", ["test/engines/*.test.js"], 240_000),
      // Packing the root package builds again, which must not happen while another file packs.
      project("packages", ["test/packages/*.test.js"], 600_000, { fileParallelism: false }),
      project("docs", ["test/docs/*.test.js"], 120_000),
    ],
  },
});
