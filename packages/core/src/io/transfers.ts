// On the global object, so that a worker module with its own copy of this package marks them too.
// The thread program of @anyrt/node's pool reads the marks by this key.
const KEY = Symbol.for("anyrt.transfers");
type Marks = WeakMap<object, readonly object[]>;

function marks(): Marks {
  const host = globalThis as { [KEY]?: Marks };
  host[KEY] ??= new WeakMap();
  return host[KEY];
}

/** Starts a transfer and breaks it off. The list is checked before the value is read. */
function passesTrial(buffer: object): boolean {
  let wasRead = false;
  const value = {
    get trap(): never {
      wasRead = true;
      throw undefined;
    },
  };
  try {
    structuredClone(value, { transfer: [buffer as ArrayBuffer] });
  } catch {
    // It always throws. What matters is how far it got.
  }
  return wasRead;
}

let isTrialHarmless: boolean | undefined;

/** The standard detaches buffers last, so a trial leaves them whole. Deno detaches them first. */
function tryTrial(): boolean {
  const scratch = new ArrayBuffer(1);
  return passesTrial(scratch) && scratch.byteLength === 1;
}

/** Whether the engine refuses to move this memory, such as the slab that Node's small Buffers share. */
function isPinned(item: object): boolean {
  // A detached buffer, or anything else that is wrong in the list, is left to fail the job.
  if (!(item as Partial<ArrayBuffer> | null)?.byteLength) return false;
  isTrialHarmless ??= tryTrial();
  return isTrialHarmless && !passesTrial(item);
}

/**
 * Marks a job's whole argument or result so that `buffers` move to the other thread instead of being
 * copied. By default that is the value itself. A typed array stands for its whole buffer. Memory that
 * cannot move, such as that of a small pooled `Buffer`, is copied. Returns `value`.
 */
export function transfer<T extends object>(value: T, buffers?: readonly object[]): T {
  const listed = [buffers ?? [value]].flat();
  const memory = listed.map((item) => (ArrayBuffer.isView(item) ? item.buffer : item));
  const movable = memory.filter((item) => !isPinned(item));
  marks().set(value, movable);
  return value;
}

/** Takes the marks of `transfer` off `values`, and returns what is to be moved. */
export function takeTransfers(values: readonly unknown[]): object[] {
  const buffers = values.flatMap((value) => marks().get(value as object) ?? []);
  for (const value of values) marks().delete(value as object);
  return [...new Set(buffers)];
}
