// One contender in a process of its own, so that no other shapes its JIT or its heap. For each
// message it does the work once, checks the result, and answers with the time.

import { workloads } from "./workloads.js";

const [workloadName, contenderName = ""] = process.argv.slice(2);
const { contenders, expected } = workloads.find(({ name }) => name === workloadName)!;
const run = await contenders[contenderName]!();

async function measure(): Promise<void> {
  const started = performance.now();
  const result = await run();
  const elapsed = performance.now() - started;
  if (result !== expected) throw new Error(`${contenderName} gave ${result}, not ${expected}`);
  process.send!(elapsed);
}

process.on("message", () => void measure());
process.on("disconnect", () => process.exit());
process.send!(0);
