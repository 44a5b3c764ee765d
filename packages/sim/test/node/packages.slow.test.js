import { PROGRAMS } from "./programs/index.js";
import { fileURLToPath } from "node:url";
import { simulate } from "@anyrt/sim";
import { expect, test, vi } from "vitest";
import { output } from "../../../../test/support/programs.js";

const SOAK = fileURLToPath(new URL("programs/soak.js", import.meta.url));
/** `test/engines` asks for a shorter soak on each other version of Node. */
const RUNS = Number(process.env.SOAK_RUNS ?? 1000);
/** A run that is kept whole costs far more than this. */
const BYTES_PER_RUN = 2000;
/** V8's optimising compilers go on adding code for thousands of runs, which would look like a leak. */
const FLAGS = ["--expose-gc", "--max-opt=1"];
const TIMEOUT_MS = 280_000;

vi.setConfig({ maxConcurrency: 2 });

test.concurrent.each(Object.keys(PROGRAMS))(
  "%s takes the same steps many runs later in another process, whose heap stays level",
  async (name) => {
    const { traceHash } = await simulate(await PROGRAMS[name](), { node: true, seed: 1 });
    const command = [...FLAGS, SOAK, name, String(RUNS)];
    const printed = await output(process.execPath, command, { timeout: TIMEOUT_MS });
    const { hashes, growth } = JSON.parse(printed);
    expect(hashes).toEqual([traceHash]);
    expect(growth).toBeLessThan((RUNS / 2) * BYTES_PER_RUN);
  },
  TIMEOUT_MS,
);
