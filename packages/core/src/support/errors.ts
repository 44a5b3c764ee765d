/**
 * The base of anyrt's errors. `instanceof` compares codes, so it also holds for an error made by
 * a second copy of a package.
 */
export abstract class CodedError extends Error {
  /** A stable identifier for the kind of error. */
  abstract readonly code: string | number;

  /** Marks a class, so that `instanceof` knows its counterpart in another copy. */
  protected static identify(name: string): void {
    const brand = Symbol.for(`anyrt.${name}`);
    const { prototype } = this;
    Object.defineProperties(prototype, {
      name: { value: name, writable: true, configurable: true },
      [brand]: { value: true },
    });
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: { prototype: object }, value: unknown): boolean {
        if (typeof value !== "object" || value === null) return false;
        // A user's subclass inherits this method, and must not match its siblings.
        return this.prototype === prototype ? brand in value : this.prototype.isPrototypeOf(value);
      },
    });
  }
}

/** A wait was cancelled because its task was. The reason is the `cause`. */
export class AbortError extends CodedError {
  static {
    this.identify("AbortError");
  }
  readonly code = "ANYRT_ABORTED";

  constructor(reason?: unknown) {
    super("The task was cancelled", reason === undefined ? undefined : { cause: reason });
  }
}

/** A deadline passed. Only the `timeout` call that expired throws it. */
export class TimeoutError extends CodedError {
  static {
    this.identify("TimeoutError");
  }
  readonly code = "ANYRT_TIMEOUT";

  constructor(message = "The deadline passed") {
    super(message);
  }
}

/** A channel, lock, socket or handle was used after it closed. */
export class ClosedError<T = unknown> extends CodedError {
  static {
    this.identify("ClosedError");
  }
  readonly code = "ANYRT_CLOSED";
  /** From a send: the value that was not sent. */
  readonly value: T | undefined;

  constructor(message = "The channel is closed", value?: T) {
    super(message);
    this.value = value;
  }
}

/** A broadcast receiver fell behind. Its next receive gives the oldest value still kept. */
export class LaggedError extends CodedError {
  static {
    this.identify("LaggedError");
  }
  readonly code = "ANYRT_LAGGED";
  /** How many values the receiver missed. */
  readonly skipped: number;

  constructor(skipped: number) {
    super(`The receiver fell behind and missed ${skipped} of the values`);
    this.skipped = skipped;
  }
}

/** Whether `error` reports a cancellation, be it ours or the platform's (as from `fetch`). */
export function isAbortError(error: unknown): boolean {
  return (error as Partial<Error> | null | undefined)?.name === "AbortError";
}

/** Makes an error whose stack would show only anyrt's own frames, without paying for one. */
export function withoutStack<E extends Error>(create: () => E): E {
  const limit: unknown = Reflect.get(Error, "stackTraceLimit");
  if (limit === undefined) return create();
  Reflect.set(Error, "stackTraceLimit", 0);
  const error = create();
  Reflect.set(Error, "stackTraceLimit", limit);
  // Bun leaves it out altogether.
  if (!("stack" in error)) (error as Error).stack = String(error);
  return error;
}
