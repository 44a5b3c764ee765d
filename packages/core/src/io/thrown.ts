// Structured cloning drops an error's name and its own fields, such as `code`, and fails outright
// on a cause that cannot be cloned. So errors cross threads taken apart.
// The thread program of @anyrt/node's pool cannot import this, and has its own `packThrown`.

const MAX_CAUSES = 16;
const BUILT_IN = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

/** Something thrown, in a form that can be cloned. */
export type Thrown =
  | { readonly value: unknown }
  | {
      readonly name: string;
      readonly message: string;
      readonly stack: string | undefined;
      readonly fields: object;
      readonly cause: Thrown | undefined;
      /** Those of an `AggregateError`. */
      readonly errors: readonly Thrown[] | undefined;
    };

function cloneable(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return `[${typeof value} that cannot be sent between threads]`;
  }
}

/** Takes apart what a job threw. */
export function packThrown(error: unknown, depth = 0): Thrown {
  if (!(error instanceof Error)) return { value: cloneable(error) };
  const { name, message, stack } = error;
  const own = Object.entries(error).filter(([key]) => key !== "cause");
  const fields = Object.fromEntries(own.map(([key, value]) => [key, cloneable(value)]));
  const isDeep = depth >= MAX_CAUSES;
  const isAggregate = error instanceof AggregateError && Array.isArray(error.errors) && !isDeep;
  return {
    name,
    message,
    stack,
    fields,
    cause: "cause" in error && !isDeep ? packThrown(error.cause, depth + 1) : undefined,
    errors: isAggregate ? error.errors.map((inner) => packThrown(inner, 2 * depth + 1)) : undefined,
  };
}

/** Puts together what `packThrown` took apart. */
export function unpackThrown(thrown: Thrown): unknown {
  if ("value" in thrown) return thrown.value;
  const { name, message, stack, fields, cause, errors } = thrown;
  const Type = BUILT_IN.find((type) => type.name === name) ?? Error;
  const options = cause && { cause: unpackThrown(cause) };
  const error = errors
    ? new AggregateError(errors.map(unpackThrown), message, options)
    : new Type(message, options);
  Object.defineProperty(error, "name", { value: name, writable: true, configurable: true });
  return Object.assign(error, fields, { stack });
}
