// npm run bench:scale: whether cost stays level, and memory small, up to a million items.
// With --memory it measures only a sleeping task.

import { parseArgs } from "node:util";
import type { AsyncRuntime } from "@anyrt/core";
import { createNodeRuntime } from "@anyrt/node";
import { heapInUse, megabytes } from "../heap.js";
import { describeMachine, median, printTable } from "../report.js";
import { times } from "../program.js";
import { HOUR, operations, simulatedRing } from "./operations.js";

const MILLION = 1_000_000;
/** The most that anyrt may add to what the engine needs for a sleeping task. */
const MAX_OWN_BYTES = 600;
const SIZES = [10_000, 100_000, MILLION];

async function microsecondsEach(
  operation: (typeof operations)[string],
  count: number,
): Promise<number> {
  const costs: number[] = [];
  for (let round = 0; round < (count < MILLION ? 7 : 3); round++) {
    await using rt = createNodeRuntime();
    await heapInUse();
    const started = performance.now();
    await rt.spawn((rt) => operation(rt, count));
    costs.push(((performance.now() - started) * 1000) / count);
  }
  return median(costs);
}

async function bytesEach(start: (rt: AsyncRuntime) => unknown): Promise<number> {
  await using rt = createNodeRuntime();
  const before = await heapInUse();
  const started = times(MILLION, () => start(rt));
  return Math.round(((await heapInUse()) - before) / started.length);
}

let lastWake: unknown;

function onEnd(): void {}

/** What any task on native promises holds: a body, a way to wake it, and callbacks for its end. */
function startBareTask(): unknown {
  const body = async (): Promise<void> => {
    await new Promise((wake) => {
      lastWake = wake;
    });
  };
  void body().then(onEnd.bind(undefined), onEnd.bind(undefined));
  return lastWake;
}

async function heapOfSimulatedRing(count: number): Promise<string> {
  const before = await heapInUse();
  let halfway = NaN;
  await simulatedRing(count, async () => {
    halfway = await heapInUse();
  });
  return megabytes(halfway - before);
}

const { values } = parseArgs({ options: { memory: { type: "boolean" } } });

console.log(`${describeMachine()}.\n`);
const plain = await bytesEach((rt) => rt.spawn((rt) => rt.sleep(HOUR)));
const withFrame = await bytesEach((rt) =>
  rt.spawn(async (rt) => {
    await rt.sleep(HOUR);
  }),
);
const floor = await bytesEach(startBareTask);
const ownShare = withFrame - floor;
console.log(
  `A million sleeping tasks with their handles: ${plain} bytes each, or ${withFrame} with an async body.`,
  `The same async body on bare promises: ${floor}. anyrt's own share: ${ownShare}.`,
);
if (ownShare >= MAX_OWN_BYTES) {
  console.error(`anyrt's own share of a sleeping task must be under ${MAX_OWN_BYTES} bytes.`);
  process.exitCode = 1;
}
if (values.memory) process.exit();
console.log(
  `100 simulated hosts, halfway through 100,000 datagrams: ${await heapOfSimulatedRing(100_000)}; through a million: ${await heapOfSimulatedRing(MILLION)}.\n`,
);

const rows: string[][] = [];
for (const [name, operation] of Object.entries(operations)) {
  const row = [name];
  for (const size of SIZES) row.push((await microsecondsEach(operation, size)).toPrecision(2));
  rows.push(row);
}
printTable(["µs for each of", ...SIZES.map((size) => size.toLocaleString("en"))], rows);
