import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { adapterFor, runtimeCases } from "@anyrt/conformance";
import { createWebRuntime } from "@anyrt/web";
import { expect, onTestFinished, test } from "vitest";
import { output, run, scratchDirectory } from "../support/programs.js";
import { bundle, openPage } from "./browser.js";
import { DENO_RUN, engine } from "./programs.js";
import { traceHashes } from "./suite.js";

const SUITE = 'import { runSuite } from "./test/engines/suite.js";';

/** `groupsLeftOut` need something that the engine lacks. */
async function expectAllToPass(json, groupsLeftOut) {
  const isExpected = ({ name }) => !groupsLeftOut.includes(name.split(":")[0]);
  const countFor = (adapter) => runtimeCases(adapter).filter(isExpected).length;
  const { hashes, chainEnds, passed, failures } = JSON.parse(json);
  expect(failures).toEqual([]);
  expect(passed.web).toBe(countFor(adapterFor(createWebRuntime)));
  expect(passed.sim).toBe(countFor({ virtualTime: true }));
  expect(chainEnds).toEqual([0, 0]);
  expect(hashes).toEqual(await traceHashes());
}

test.each([
  ["this Node", process.execPath, [], []],
  ["the current Node LTS", engine("node"), [], []],
  ["Bun", engine("bun"), [], ["stacks"]],
  ["Deno", engine("deno"), DENO_RUN, []],
])("%s", async (_, program, args, groupsLeftOut) => {
  await expectAllToPass(
    await output(program, [...args, "test/engines/on-server.js"], {
      timeout: 200_000,
      env: { DENO_NO_UPDATE_CHECK: "1" },
    }),
    groupsLeftOut,
  );
});

test("workerd", async () => {
  const directory = scratchDirectory(onTestFinished);
  writeFileSync(
    join(directory, "worker.js"),
    await bundle(
      `${SUITE} export default { test: async () => console.log("REPORT", await runSuite()) };`,
    ),
  );
  writeFileSync(
    join(directory, "config.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
     const config :Workerd.Config = (services = [(name = "suite", worker = (
       modules = [(name = "worker", esModule = embed "worker.js")], compatibilityDate = "2025-09-01"))]);`,
  );
  const { stdout, stderr } = await run(engine("workerd"), ["test", "config.capnp"], {
    cwd: directory,
    timeout: 200_000,
  });
  expect(stdout + stderr).toContain("REPORT");
  await expectAllToPass(/REPORT (.*)/.exec(stdout + stderr)[1], ["context"]);
});

test("Chromium", async () => {
  const { page, errors } = await openPage({
    script: await bundle(`${SUITE} export { runSuite };`),
  });
  const report = await page.evaluate('import("/main.js").then((main) => main.runSuite())');
  await expectAllToPass(report, ["context"]);
  expect(errors).toEqual([]);
});
