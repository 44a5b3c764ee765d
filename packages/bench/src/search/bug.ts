import type { AsyncRuntime } from "@anyrt/core";

/** A program with an ordering bug, and with `fixed` set, its repaired twin. */
export interface Bug {
  readonly name: string;
  /** Whether it uses timers, which a scheduler without a clock cannot run. */
  readonly needsClock?: boolean;
  readonly run: (rt: AsyncRuntime, fixed: boolean) => Promise<unknown>;
}
