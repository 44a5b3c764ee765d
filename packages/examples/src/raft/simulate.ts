// npm run raft:sim -- [--mistake unsynced-vote] [--runs 200] [--seed 1] [--trace raft.html]

import { parseArgs } from "node:util";
import { explore } from "@anyrt/sim";
import { runProgram, wholeNumber } from "../command-line.js";
import { raftScenario } from "./scenario.js";

await runProgram("raft", async () => {
  const text = { type: "string" } as const;
  const { values } = parseArgs({
    options: { mistake: text, runs: text, seed: { ...text, default: "1" }, trace: text },
  });
  const { mistake, trace } = values;
  if (mistake !== undefined && mistake !== "unsynced-vote" && mistake !== "stale-leader") {
    throw new Error("--mistake takes unsynced-vote or stale-leader");
  }
  const { runs } = await explore(raftScenario(mistake), {
    runs: wholeNumber("runs", values.runs ?? (mistake ? "5000" : "200"), 1, 1e9),
    seed: wholeNumber("seed", values.seed, 0, Number.MAX_SAFE_INTEGER),
    trace,
  });
  console.log(`Raft kept its safety properties, and made progress, in ${runs} runs.`);
});
