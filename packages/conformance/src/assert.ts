// The suite's own assertions, so that it needs no test runner and runs on any engine.

import type { AsyncRuntime, Body, JoinHandle } from "@anyrt/core";

function show(value: unknown): string {
  return JSON.stringify(value, (_, part: unknown) => {
    if (part instanceof Error) return `${part.name}: ${part.message}`;
    if (part instanceof Uint8Array) return [...part];
    const isOdd = part === undefined || (typeof part === "number" && !Number.isFinite(part));
    return isOdd ? `<${String(part)}>` : part;
  });
}

/** Throws unless `condition` holds. */
export function ok(condition: unknown, what: string): asserts condition {
  if (!condition) throw new Error(`Expected that ${what}`);
}

/** Throws unless the two are alike as plain data. */
export function equal(actual: unknown, expected: unknown): void {
  if (show(actual) !== show(expected))
    throw new Error(`Expected ${show(expected)}, got ${show(actual)}`);
}

type Thrown = Error & Record<string, unknown>;

function named(error: unknown, name: string): Thrown {
  if ((error as Error | undefined)?.name === name) return error as Thrown;
  throw new Error(`Expected ${name}, got ${show(error)}`, { cause: error });
}

/** Returns the error called `name` that `action` throws. */
export function throws(action: () => unknown, name: string): Thrown {
  try {
    action();
  } catch (error) {
    return named(error, name);
  }
  throw new Error(`Expected ${name}, but nothing was thrown`);
}

/** Returns the error called `name` that `promise` rejects with. */
export async function rejects(promise: PromiseLike<unknown>, name: string): Promise<Thrown> {
  let value: unknown;
  try {
    value = await promise;
  } catch (error) {
    return named(error, name);
  }
  throw new Error(`Expected ${name}, got the value ${show(value)}`);
}

/** Waits until the tasks that could run have done so. */
export async function settle(rt: AsyncRuntime): Promise<void> {
  await rt.sleep(1);
  await rt.yield();
}

/** Spawns a task, and lets it get as far as it can. The handle is wrapped so as not to be awaited. */
export async function started<T>(
  rt: AsyncRuntime,
  body: Body<T>,
): Promise<{ task: JoinHandle<T> }> {
  const task = rt.spawn(body);
  await settle(rt);
  return { task };
}

/** All that `values` gives. */
export async function collect<T>(values: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const value of values) all.push(value);
  return all;
}

/** Waits until cancelled. */
export function forever(rt: AsyncRuntime): Promise<void> {
  return rt.sleep(Infinity);
}

/** A promise that never settles. */
export function never<T>(): Promise<T> {
  return new Promise(() => {});
}
