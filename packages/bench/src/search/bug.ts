import type { AsyncRuntime, Body } from "@anyrt/core";

/** A program with an ordering bug, and with `fixed` set, its repaired twin. */
export interface Bug {
  readonly name: string;
  /** Whether it uses timers, which a scheduler without a clock cannot run. */
  readonly needsClock?: boolean;
  readonly run: (rt: AsyncRuntime, fixed: boolean) => Promise<unknown>;
}

/** Throws unless the program's invariant holds. */
export function check(holds: boolean, message: string): void {
  if (!holds) throw new Error(message);
}

/** Stands for `steps` pieces of unrelated asynchronous work. */
export async function work(rt: AsyncRuntime, steps = 1): Promise<void> {
  for (let step = 0; step < steps; step++) await rt.yield();
}

/** Runs the bodies side by side, to their end. */
export function together(rt: AsyncRuntime, ...bodies: Array<Body<unknown>>): Promise<void> {
  return rt.scope((rt) => bodies.forEach((body) => rt.spawn(body)));
}

/** `count` times the same body. */
export function crowd(count: number, body: Body<unknown>): Array<Body<unknown>> {
  return Array.from({ length: count }, () => body);
}
