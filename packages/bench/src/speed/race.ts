import { setImmediate as nextTurn } from "node:timers/promises";
import { median } from "../report.js";
import { isPeer, type Run, type Workload } from "./workload.js";

const WARM_UP_PASSES = 3;
/** After this many rounds, a peer that takes `FAR_BEHIND` times as long as the fastest is left out. */
const QUALIFYING_ROUNDS = 3;
const FAR_BEHIND = 2.5;

/** A workload whose contenders are set up. */
export interface Field {
  readonly workload: Workload;
  readonly runs: ReadonlyMap<string, Run>;
}

/** Each contender's time in each of its rounds, in ms. */
export type Times = ReadonlyMap<string, number[]>;

/** Does one contender's work once, checks the result, and gives the time. */
async function timeOnce({ workload, runs }: Field, contender: string): Promise<number> {
  // What the one before has put off until the next turn must not count against this one.
  await nextTurn();
  const started = performance.now();
  const result = await runs.get(contender)!();
  const elapsed = performance.now() - started;
  if (result !== workload.expected) {
    throw new Error(`${workload.name}: ${contender} gave ${result}, not ${workload.expected}`);
  }
  return elapsed;
}

async function setUp(workload: Workload): Promise<Field> {
  const runs = new Map<string, Run>();
  for (const [contender, prepare] of Object.entries(workload.contenders)) {
    runs.set(contender, await prepare());
  }
  return { workload, runs };
}

/** Sets the workloads up, and runs every contender of every one, in several passes. */
export async function warmUp(workloads: readonly Workload[]): Promise<Field[]> {
  const fields: Field[] = [];
  for (const workload of workloads) fields.push(await setUp(workload));
  for (let pass = 0; pass < WARM_UP_PASSES; pass++) {
    for (const field of fields) {
      for (const contender of field.runs.keys()) await timeOnce(field, contender);
    }
  }
  return fields;
}

function stillInTheRace(times: Times): string[] {
  const contenders = [...times.keys()];
  const typical = (contender: string): number => median(times.get(contender)!);
  const fastestPeer = Math.min(...contenders.filter(isPeer).map(typical));
  return contenders.filter((name) => !isPeer(name) || typical(name) < FAR_BEHIND * fastestPeer);
}

/** Times the contenders in turns, so that all meet the same noise and inherit each other's garbage. */
export async function race(field: Field, rounds: number): Promise<Times> {
  let contenders = [...field.runs.keys()];
  const times: Times = new Map(contenders.map((contender) => [contender, []]));
  for (let round = 0; round < rounds; round++) {
    if (round === QUALIFYING_ROUNDS) contenders = stillInTheRace(times);
    for (const contender of round % 2 === 0 ? contenders : contenders.toReversed()) {
      times.get(contender)!.push(await timeOnce(field, contender));
    }
  }
  return times;
}
