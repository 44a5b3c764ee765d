// V8 finds the functions that await a result by following promises on from the microtask that is
// running. A promise that is settled by hand breaks that chain, so an error that passes through one
// does not name its caller. On the failing path the chain is mended, and the missing frames added.

import { isAbortError } from "./errors.js";

const ASYNC_FRAME = /^\s+at async .*/gm;
/** For formatters that leave the word out, as Jest's does. */
const USERS_FRAME = /^\s+at (?!.*(?:@anyrt|node:)).*/gm;

/** One cancellation goes to every task below it, so only the first few add their callers to it. */
const MAX_NAMINGS_OF_CANCELLATION = 4;
const namings = new WeakMap<object, number>();

/** Whether `error` is to be told who awaits it. A true answer counts as one naming. */
export function wantsAwaiters(error: unknown): boolean {
  if (typeof error !== "object" || error === null || !("stack" in error)) return false;
  if (!isAbortError(error)) return true;
  const count = namings.get(error) ?? 0;
  namings.set(error, count + 1);
  return count < MAX_NAMINGS_OF_CANCELLATION;
}

/** Adds the functions that await the running code to the stack of `error`, if they are missing. */
export function nameAwaiters(error: unknown): void {
  try {
    const { stack } = error as Error;
    const here = new Error().stack!;
    const frames = here.match(ASYNC_FRAME) ?? here.match(USERS_FRAME) ?? [];
    const missing = frames.filter((frame) => !stack!.includes(frame));
    if (missing.length > 0) (error as Error).stack = [stack, ...missing].join("\n");
  } catch {
    // What was thrown has no stack, or is frozen. It must reach its caller all the same.
  }
}

/**
 * Resolving a promise with this rejects it two microtasks later, with the functions that await it
 * named in the stack of `error`.
 */
export class TracedRejection {
  readonly #error: unknown;

  constructor(error: unknown) {
    this.#error = error;
  }

  /** For the promise to call. */
  // oxlint-disable-next-line unicorn/no-thenable
  then(resolve: (value: never) => void, reject: (error: unknown) => void): void {
    const rejecting = Promise.resolve().then(() => {
      nameAwaiters(this.#error);
      reject(this.#error);
    });
    // This comes too late to have an effect, but shows V8 the way.
    void rejecting.then(resolve as () => void);
  }
}
