// Small parts that the measured programs share.

import type { AsyncRuntime, Body } from "@anyrt/core";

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
  return times(count, () => body);
}

/** `count` things. */
export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** The sum of the whole numbers below `count`. */
export function sumBelow(count: number): number {
  return (count * (count - 1)) / 2;
}

/** The sum of `values`. */
export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Lets microtasks drain, which any scheduler of promise code has to do at each step. */
export function drainMicrotasks(): Promise<void> {
  return new Promise((resolve) => process.nextTick(resolve));
}
