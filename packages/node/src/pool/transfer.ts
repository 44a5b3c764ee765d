import type { Transferable } from "node:worker_threads";

// On the global object, so that a worker module with its own copy of this package marks them too.
const KEY = Symbol.for("anyrt.transfers");
type Marks = WeakMap<object, readonly Transferable[]>;

function marks(): Marks {
  return ((globalThis as { [KEY]?: Marks })[KEY] ??= new WeakMap());
}

/**
 * Marks a job's argument or result so that `buffers` move to the other thread instead of being
 * copied. By default that is the value itself, or a typed array's buffer. Returns `value`.
 */
export function transfer<T extends object>(value: T, buffers?: readonly Transferable[]): T {
  marks().set(
    value,
    buffers ?? [(ArrayBuffer.isView(value) ? value.buffer : value) as Transferable],
  );
  return value;
}

/** Takes the marks off `values`, and returns what is to be moved. */
export function takeTransfers(values: readonly unknown[]): Transferable[] {
  const buffers = values.flatMap((value) => marks().get(value as object) ?? []);
  for (const value of values) marks().delete(value as object);
  return [...new Set(buffers)];
}
