import type { AsyncRuntime } from "@anyrt/core";

/** Every call of a fake waits this many ms before it acts, and again before it answers. */
export const DELAY = { min: 0, max: 50 };

/** Gives a function the delays of whichever tool is searching. */
export type Delayed = <A extends unknown[], R>(
  call: (...values: A) => R,
) => (...values: A) => Promise<R>;

/** A program with an ordering bug, and with `fixed` set, its repaired twin. */
export interface Bug {
  readonly name: string;
  /** Whether it uses timers, which a scheduler without a clock cannot run. */
  readonly needsClock?: boolean;
  readonly run: (rt: AsyncRuntime, fixed: boolean, delayed: Delayed) => Promise<unknown>;
}
