import { median, printTable, quantile } from "../report.js";
import type { Times } from "./race.js";
import { FLOOR, isPeer, ON_EFFECT, OURS, type Workload } from "./workload.js";

/** How one row came out. */
export interface Result {
  readonly workload: Workload;
  readonly times: Times;
  /** The fastest first. */
  readonly peers: readonly string[];
  /** For each round, the fastest peer's time over anyrt's. */
  readonly ratios: readonly number[];
}

/** Compares anyrt with the peer whose median time is the lowest. */
export function resultOf(workload: Workload, times: Times): Result {
  const peers = [...times.keys()].filter(isPeer);
  peers.sort((a, b) => median(times.get(a)!) - median(times.get(b)!));
  const ours = times.get(OURS)!;
  const ratios = times.get(peers[0]!)!.map((ms, round) => ms / ours[round]!);
  return { workload, times, peers, ratios };
}

function digits(value: number): string {
  return String(Number(value.toPrecision(value < 10 ? 2 : 3)));
}

/** Close to 1, the second decimal says who won. */
function ratio(value: number): string {
  return value < 1.5 ? value.toFixed(2) : digits(value);
}

function rowOf({ workload, times, peers, ratios }: Result): string[] {
  const [least, goal] = workload.target;
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => ratio(quantile(ratios, share)));
  const speedUp = `${middle}x (${low} to ${high})`;
  const cost = (contender: string): string => {
    const own = times.get(contender);
    return own ? digits((median(own) * 1000) / workload.operations) : "-";
  };
  return [
    workload.name,
    median(ratios) < least ? `**${speedUp}**` : speedUp,
    `${least}x, ${goal}x`,
    ...[OURS, ON_EFFECT, FLOOR].map(cost),
    peers.map((peer) => `${peer} ${cost(peer)}`).join(", "),
  ];
}

/** Prints the table of docs/performance.md. A ratio under its least is in bold. */
export function printResults(results: readonly Result[]): void {
  const costs = ["anyrt, µs", "On Effect", "Floor", "Peers"];
  printTable(["Work", "Against the fastest peer", "Least, goal", ...costs], results.map(rowOf));
}
