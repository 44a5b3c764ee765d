// On the global object, so that a worker module with its own copy of this package marks them too.
const KEY = Symbol.for("anyrt.transfers");
type Marks = WeakMap<object, readonly object[]>;

function marks(): Marks {
  return ((globalThis as { [KEY]?: Marks })[KEY] ??= new WeakMap());
}

/**
 * Marks a job's whole argument or result so that `buffers` move to the other thread instead of being
 * copied. By default that is the value itself, or a typed array's buffer. Returns `value`.
 */
export function transfer<T extends object>(value: T, buffers?: readonly object[]): T {
  marks().set(value, buffers ?? [ArrayBuffer.isView(value) ? value.buffer : value]);
  return value;
}

/** Takes the marks of `transfer` off `values`, and returns what is to be moved. */
export function takeTransfers(values: readonly unknown[]): object[] {
  const buffers = values.flatMap((value) => marks().get(value as object) ?? []);
  for (const value of values) marks().delete(value as object);
  return [...new Set(buffers)];
}
