import { join } from "node:path";
import { expect, test } from "vitest";
import { program, project, testPoolPrograms } from "../../packages/node/test/pool-programs.js";
import { output, root, run } from "../support/programs.js";

const engine = (name) => join(root, "test/engines/node_modules/.bin", name);

testPoolPrograms(engine("node"));

test.each([
  ["job.mts", "export const twice = (n: number): number => 2 * n;"],
  ["job.cts", "module.exports = { twice: (n: number): number => 2 * n };"],
])("Node strips the types from %s", async (name, job) => {
  const main = program(`./${name}`, 'console.log(await pool.run(rt, "twice", 21));');
  const cwd = project({ [name]: job, "main.mts": main });
  expect(await output(engine("node"), ["main.mts"], { cwd })).toBe("42\n");
});

test("a heap limit given as a percentage voids maxHeapMb, and warns", async () => {
  const cwd = project({ "main.mjs": program("./job.mjs", "", { maxHeapMb: 32 }) });
  const args = ["--max-old-space-size-percentage", "10", "main.mjs"];
  const { stderr } = await run(engine("node"), args, { cwd });
  expect(stderr).toContain("no effect, because --max-old-space-size-percentage=10");
});

test.each([
  ["bun", []],
  ["deno", ["run", "--allow-all", "--no-lock", "--node-modules-dir=manual"]],
])("a pool moves a buffer on %s", async (name, args) => {
  const body = `
    const bytes = Uint8Array.of(4, 2);
    const joined = await pool.run(rt, "join", transfer(bytes));
    console.log(joined, bytes.length);`;
  const cwd = project({
    "package.json": "{}",
    "job.mjs": 'export const join = (bytes) => bytes.join("");',
    "main.mjs": program("./job.mjs", body),
  });
  const env = { DENO_NO_UPDATE_CHECK: "1" };
  expect(await output(engine(name), [...args, "main.mjs"], { cwd, env })).toBe("42 0\n");
});
