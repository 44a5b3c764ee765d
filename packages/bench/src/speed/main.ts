// npm run bench -- [part of a row's name] [--rounds 15] [--check]

import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { describeMachine, median, printTable, quantile } from "../report.js";
import { FLOOR, ON_EFFECT, OURS, type Workload } from "./workload.js";
import { workloads } from "./workloads.js";

const WARM_UP_ROUNDS = 3;
const CONTENDER = fileURLToPath(new URL("./contender.js", import.meta.url));

function answerOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve, reject) => {
    const onExit = (): void => reject(new Error("A contender failed"));
    child
      .once("exit", onExit)
      .once("message", (ms) => (child.off("exit", onExit), resolve(ms as number)));
  });
}

/** Each contender's time in each round. They take turns, so that all meet the same noise. */
async function race(
  { name, contenders }: Workload,
  rounds: number,
): Promise<Map<string, number[]>> {
  const field = Object.keys(contenders).map((contender) => ({
    contender,
    child: fork(CONTENDER, [name, contender]),
    times: [] as number[],
  }));
  try {
    await Promise.all(field.map(({ child }) => answerOf(child)));
    for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
      for (const { child, times } of round % 2 ? field : field.toReversed()) {
        child.send("run");
        const ms = await answerOf(child);
        if (round >= 0) times.push(ms);
      }
    }
  } finally {
    for (const { child } of field) child.kill();
  }
  return new Map(field.map(({ contender, times }) => [contender, times]));
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "15" }, check: { type: "boolean" } },
});
const rounds = Number(values.rounds);
const chosen = workloads.filter(({ name }) => name.includes(positionals[0] ?? ""));
if (!(rounds >= 1) || chosen.length === 0)
  throw new Error("Usage: npm run bench -- [part of a row's name] [--rounds 15] [--check]");

const digits = (value: number): string => String(Number(value.toPrecision(value < 10 ? 2 : 3)));
/** Close to 1, the second decimal says who won. */
const ratio = (value: number): string => (value < 1.5 ? value.toFixed(2) : digits(value));
const rows: string[][] = [];
for (const workload of chosen) {
  const times = await race(workload, rounds);
  const cost = (name: string): string =>
    times.has(name) ? digits((median(times.get(name)!) * 1000) / workload.operations) : "-";
  const peers = [...times.keys()].filter((name) => ![OURS, ON_EFFECT, FLOOR].includes(name));
  peers.sort((a, b) => median(times.get(a)!) - median(times.get(b)!));
  const ratios = times.get(peers[0]!)!.map((ms, round) => ms / times.get(OURS)![round]!);
  const [least, goal] = workload.target;
  if (values.check && median(ratios) < least) process.exitCode = 1;
  rows.push([
    workload.name,
    `${ratio(median(ratios))}x (${ratio(quantile(ratios, 0.25))} to ${ratio(quantile(ratios, 0.75))})`,
    `${least}x, ${goal}x`,
    ...[OURS, ON_EFFECT, FLOOR].map(cost),
    peers.map((peer) => `${peer} ${cost(peer)}`).join(", "),
  ]);
}
console.log(
  `${describeMachine()}. µs per operation, median of ${rounds} rounds; ratios with their quartiles.\n`,
);
printTable(
  ["Work", "Against the fastest peer", "Least, goal", OURS, ON_EFFECT, FLOOR, "Peers"],
  rows,
);
