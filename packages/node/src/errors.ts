import { NetError } from "@anyrt/core";

/** A system error of Node's as a `NetError` with the same code. */
export function toNetError(error: unknown): NetError {
  if (error instanceof NetError) return error;
  const {
    code = "EIO",
    message,
    info,
  } = error as NodeJS.ErrnoException & { info?: { code: string } };
  // Trying several addresses fails with an AggregateError that has no message.
  const text = message || (error as AggregateError).errors?.join("; ") || "The network failed";
  return new NetError(info?.code ?? code, text, { cause: error });
}
