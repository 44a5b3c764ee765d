import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const script = fileURLToPath(new URL("fixtures/graceful-soak.js", import.meta.url));
/** `test/engines` asks for a shorter soak on each other version of Node. */
const RUNS = 2 * Number(process.env.SOAK_RUNS ?? 1000);
/** V8's optimising compilers go on adding code for thousands of runs, which would look like a leak. */
const FLAGS = ["--expose-gc", "--max-opt=1"];

async function soak(runs) {
  const { stdout } = await promisify(execFile)(process.execPath, [...FLAGS, script, runs]);
  return JSON.parse(stdout);
}

test("graceful-fs gives one trace hash in every run and process, on a level heap", async () => {
  const long = await soak(String(RUNS));
  const short = await soak("2");
  expect(long.hashes).toHaveLength(1);
  expect(short.hashes).toEqual(long.hashes);
  expect(long.log.slice(-3).split("").toSorted()).toEqual(["a", "b", "c"]);
  expect(long.listeners).toBe(0);
  expect(long.bytesPerRun).toBeLessThan(1000);
}, 120_000);
