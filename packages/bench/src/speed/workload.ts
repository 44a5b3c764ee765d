import type { AsyncRuntime, RootRuntime } from "@anyrt/core";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";

/** Does the work once, and gives a number that shows it was all done. */
export type Run = () => Promise<number>;

/** The same work, as written for anyrt and for each peer. */
export interface Workload {
  readonly name: string;
  /** How many operations one run is. */
  readonly operations: number;
  /** What every run must give. */
  readonly expected: number;
  /** How many times faster than the fastest peer anyrt must be, and aims to be. */
  readonly target: readonly [least: number, goal: number];
  /** Whether a contender turns on `AsyncLocalStorage`, as the simulator's `globals` do. */
  readonly usesAsyncLocalStorage?: boolean;
  /** Each sets up, and gives its run. */
  readonly contenders: Readonly<Record<string, () => Run | Promise<Run>>>;
}

export const OURS = "anyrt";
export const ON_EFFECT = "anyrt on Effect";
/** Hand-written code with no cancellation, fairness or checks. */
export const FLOOR = "floor";

/** Whether `contender` is another library. */
export function isPeer(contender: string): boolean {
  return ![OURS, ON_EFFECT, FLOOR].includes(contender);
}

/** The two anyrt contenders. `setUp` gives the body, which runs as a task. */
export function onAdapters(
  setUp: (rt: AsyncRuntime) => Promise<(rt: AsyncRuntime) => Promise<number>>,
): Workload["contenders"] {
  const on = (create: () => RootRuntime) => async (): Promise<Run> => {
    const rt = create();
    const body = await setUp(rt);
    return async () => rt.spawn(body);
  };
  return { [OURS]: on(createNodeRuntime), [ON_EFFECT]: on(createEffectRuntime) };
}

/** The two anyrt contenders, for a body that needs no setting up. */
export function anyrt(body: (rt: AsyncRuntime) => Promise<number>): Workload["contenders"] {
  return onAdapters(async () => body);
}
