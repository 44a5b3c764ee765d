import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import * as byHand from "./searchers/by-hand.js";
import { STEPS, TASKS } from "./searchers/program.js";
import * as withAnyrt from "./searchers/with-anyrt.js";
import * as withFastCheck from "./searchers/with-fast-check.js";
import { FLOOR, OURS, type Workload } from "./workload.js";

const WARM_RUNS = 500;
const COLD_RUNS = 1000;
const NEW_PROCESS = fileURLToPath(new URL("./searchers/new-process.js", import.meta.url));

async function searchInNewProcess(searcher: string): Promise<number> {
  const args = [NEW_PROCESS, searcher, String(COLD_RUNS)];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  return Number(stdout);
}

/** Many schedules of one small program. */
export const schedules: Workload = {
  name: "schedules, 4 tasks of 25 steps",
  operations: WARM_RUNS,
  expected: WARM_RUNS * TASKS * STEPS,
  target: [3, 10],
  contenders: {
    [OURS]: () => () => withAnyrt.search(WARM_RUNS),
    "fast-check scheduler": () => () => withFastCheck.search(WARM_RUNS),
    [FLOOR]: () => () => byHand.search(WARM_RUNS),
  },
};

/** The same search as a test run meets it. The time includes the start and end of the process. */
export const coldSearch: Workload = {
  name: "cold search: new process, import, 1,000 schedules",
  operations: COLD_RUNS,
  expected: COLD_RUNS * TASKS * STEPS,
  target: [2, 4],
  contenders: {
    [OURS]: () => () => searchInNewProcess("with-anyrt"),
    "fast-check scheduler": () => () => searchInNewProcess("with-fast-check"),
    [FLOOR]: () => () => searchInNewProcess("by-hand"),
  },
};
