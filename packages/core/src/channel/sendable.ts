import { isThenable } from "../arguments.js";

// No promise matches this type, and the compiler's complaint shows its key. Unlike `never`, it
// accepts a value of a type parameter, so generic code can still send.
type WrapIt<T> = {
  [K in keyof T as K extends "then" ? "wrap the promise, as in { promise }" : never]?: unknown;
};

/** `T`, unless it is a promise or other thenable: `await` would flatten that on the way out. */
export type Sendable<T> =
  | Exclude<T, PromiseLike<unknown>>
  | ([T] extends [PromiseLike<unknown>] ? WrapIt<T> : T);

/** Returns `value` if it can be sent. */
export function checkSendable<T>(value: Sendable<T> | T): T {
  if (isThenable(value)) {
    throw new TypeError(
      "Cannot send a promise or other thenable, because await would flatten it. " +
        "Await it first, or wrap it, as in { promise }",
    );
  }
  return value as T;
}
