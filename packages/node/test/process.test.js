import { expect, test } from "vitest";
import { run } from "../../../test/support/programs.js";

const PRELUDE = `import { createNodeRuntime, nodeNet } from "@anyrt/node"; const rt = createNodeRuntime();`;
const runProgram = (source) =>
  run(process.execPath, ["--input-type=module", "-e", PRELUDE + source], { timeout: 20_000 });

test.each([
  ["a timeout that did not fire", "await rt.timeout(3e6, (rt) => rt.sleep(1))"],
  [
    "an aborted sleep",
    "const task = rt.spawn((rt) => rt.sleep(3e6)); await rt.yield(); task.abort()",
  ],
  ["an interval that nobody waits for", "await rt.interval(3e6).tick(rt)"],
  ["a closed runtime", "rt.spawn((rt) => rt.sleep(3e6)); await rt.close()"],
  [
    "closed sockets",
    `const l = await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 }); (await nodeNet.connect(rt, l.address)).close(); l.close()`,
  ],
])("the process exits by itself after %s", async (_, source) => {
  expect(await runProgram(source)).toMatchObject({ code: 0, stderr: "" });
});

test("a sleep holds the process open", async () => {
  expect(
    (await runProgram(`rt.spawn((rt) => rt.sleep(30).then(() => console.log("woke")))`)).stdout,
  ).toBe("woke\n");
});

test("a failure that nobody joins is an unhandled rejection", async () => {
  const { code, stderr } = await runProgram(`rt.spawn(() => { throw new Error("unjoined") })`);
  expect([code, stderr]).toEqual([1, expect.stringContaining("Error: unjoined")]);
});
