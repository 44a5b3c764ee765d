// Checks for callers without types. Each message ends with `usage`, a call that is right.

/** Whether `await` would unwrap `value`. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  const isObject = (typeof value === "object" && value !== null) || typeof value === "function";
  return isObject && typeof (value as Partial<PromiseLike<unknown>>).then === "function";
}

function describe(value: unknown): string {
  if (isThenable(value)) return "a promise";
  if (typeof value === "string") return JSON.stringify(value.slice(0, 40));
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (Array.isArray(value)) return "an array";
  if (typeof value === "object" && value !== null) return "an object";
  return String(value);
}

/** The error for an argument of the wrong type. It names what came and shows the right call. */
export function badArgument(expected: string, actual: unknown, usage: string): TypeError {
  return new TypeError(`Expected ${expected}, got ${describe(actual)}. Call it as: ${usage}`);
}

/** The error for a numeric argument: a RangeError for a number, otherwise a TypeError. */
export function badNumber(expected: string, actual: unknown, usage: string): Error {
  const error = badArgument(expected, actual, usage);
  return typeof actual === "number" && !Number.isNaN(actual)
    ? new RangeError(error.message)
    : error;
}

/** Throws unless `value` is a function. */
export function checkFunction(value: unknown, usage: string): void {
  if (typeof value !== "function") throw badArgument("a function", value, usage);
}

/** Throws unless `value` is a number other than NaN. */
export function checkMilliseconds(value: unknown, usage: string): void {
  if (typeof value !== "number" || Number.isNaN(value)) {
    throw badArgument("a number of milliseconds", value, usage);
  }
}

/** Throws unless `value` is a whole number of at least `least`. */
export function checkCount(value: unknown, least: number, usage: string): void {
  if (!Number.isSafeInteger(value) || (value as number) < least) {
    throw badNumber(`a whole number of at least ${least}`, value, usage);
  }
}

/** Throws unless `value` is a whole number of at least 1, or Infinity. */
export function checkLimit(value: unknown, usage: string): void {
  if (value !== Infinity && !(Number.isSafeInteger(value) && (value as number) >= 1)) {
    throw badNumber("a whole number of at least 1, or Infinity", value, usage);
  }
}
