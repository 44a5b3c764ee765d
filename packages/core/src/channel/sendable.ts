import { findTask } from "../kernel/task/task.js";
import { isThenable } from "../support/arguments.js";

// No promise matches this type, and the compiler's complaint shows its key. Unlike `never`, it
// accepts a value of a type parameter, so generic code can still send. A condition on the key would
// make the senders of two copies of core incompatible.
type WrapIt<T> = {
  [K in keyof T as "wrap the promise, as in { promise }"]?: unknown;
};

/** `T`, unless it is a promise or other thenable: `await` would flatten that on the way out. */
export type Sendable<T> =
  | Exclude<T, PromiseLike<unknown>>
  | ([T] extends [PromiseLike<unknown>] ? WrapIt<T> : T);

/** Like `checkSendable`, for a method that never waits and was called with `argumentCount`. */
export function checkSentAtOnce<T>(value: Sendable<T> | T, argumentCount: number): T {
  if (argumentCount > 1 && findTask(value)) {
    throw new TypeError("This send never waits, so it takes no runtime. Pass the value alone");
  }
  return checkSendable<T>(value);
}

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
