import { PROGRAMS } from "./programs/index.js";
import { fileURLToPath } from "node:url";
import { simulate } from "@anyrt/sim";
import { expect, test } from "vitest";
import { output } from "../../../../test/support/programs.js";

const SOAK = fileURLToPath(new URL("programs/soak.js", import.meta.url));
const RUNS = 1000;
/** A run that is kept whole costs far more than this. Compiled code grows by less. */
const BYTES_PER_RUN = 2000;
const TIMEOUT_MS = 280_000;

test.each(Object.keys(PROGRAMS))(
  "%s takes the same steps a thousand runs later in another process, whose heap stays level",
  async (name) => {
    const { traceHash } = await simulate(await PROGRAMS[name](), { node: true, seed: 1 });
    const command = ["--expose-gc", SOAK, name, String(RUNS)];
    const printed = await output(process.execPath, command, { timeout: TIMEOUT_MS });
    const { hashes, growth } = JSON.parse(printed);
    expect(hashes).toEqual([traceHash]);
    expect(growth).toBeLessThan((RUNS / 2) * BYTES_PER_RUN);
  },
  TIMEOUT_MS,
);
