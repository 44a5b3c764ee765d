import { CodedError, processWide } from "@anyrt/core/kit";

/** The error codes that this package sends. Those down to -32700 are JSON-RPC's own. */
export const ErrorCode = {
  /** The message is not JSON. */
  ParseError: -32700,
  /** The message is not a request, or is past a limit. */
  InvalidRequest: -32600,
  /** The service has no such method. */
  MethodNotFound: -32601,
  /** The params failed validation. */
  InvalidParams: -32602,
  /** The handler threw something other than an `RpcError`. */
  InternalError: -32603,
  /** The server is short of handlers, connections or memory, or shutting down. The call did not run. */
  Busy: -32005,
  /** The handler's deadline passed. An anyrt client throws `TimeoutError` for it. */
  DeadlineExceeded: -32008,
  /** The caller cancelled. The code is the Language Server Protocol's. */
  RequestCancelled: -32800,
} as const;

/**
 * An error response. A handler throws one to choose what the caller sees.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { RpcError } from "anyrt/rpc";
 *
 * export const service = {
 *   find(_rt: AsyncRuntime, id: number): string {
 *     throw new RpcError(404, "No such user", { id });
 *   },
 * };
 * ```
 */
export class RpcError extends CodedError {
  static {
    this.identify("RpcError");
  }
  /** The JSON-RPC error code. */
  readonly code: number;
  /** The error's `data` member, if any. */
  readonly data: unknown;

  constructor(code: number, message: string, data?: unknown) {
    if (!Number.isInteger(code)) {
      throw new TypeError(
        'Expected a whole number as code. Call it as: new RpcError(404, "Not found")',
      );
    }
    super(message);
    this.code = code;
    this.data = data;
  }
}

/** JSON-RPC's own messages, which leave the reason to `data`. */
const TERSE_MESSAGES = ["Parse error", "Invalid Request", "Invalid params", "Internal error"];

const aboutTheCall = processWide("rpc.peerErrors", () => new WeakSet<object>());

/** The error for a peer's error response. */
export function peerError(code: number, message: string, data: unknown): RpcError {
  const isExplained = typeof data === "string" && TERSE_MESSAGES.includes(message);
  const error = new RpcError(code, isExplained ? `${message}: ${data}` : message, data);
  if (Object.values<number>(ErrorCode).includes(code)) aboutTheCall.add(error);
  return error;
}

/**
 * Whether a handler may answer with `error`. A downstream service's "busy" or "no such method" would
 * be untrue of the handler's own call.
 */
export function isAnswer(error: unknown): error is RpcError {
  return error instanceof RpcError && !aboutTheCall.has(error);
}

/** The messages of `error` and its causes. "fetch failed", for one, leaves the reason to its cause. */
function explain(error: Error, depth = 0): string {
  const { message, cause = (error as Partial<AggregateError>).errors?.[0] } = error;
  const reason = isError(cause) && depth < 4 ? explain(cause, depth + 1) : "";
  if (message.includes(reason)) return message;
  return message === "" ? reason : `${message}: ${reason}`;
}

/** Unlike `instanceof`, this also knows the errors of another realm. */
function isError(value: unknown): value is Error {
  return typeof (value as Partial<Error> | null | undefined)?.message === "string";
}

/** The connection was lost or closed. A call that was under way may or may not have run. */
export class DisconnectedError extends CodedError {
  static {
    this.identify("DisconnectedError");
  }
  readonly code = "ANYRT_DISCONNECTED";

  constructor(message = "The connection is closed", cause?: unknown) {
    super(
      isError(cause) ? `${message}: ${explain(cause)}` : message,
      cause === undefined ? undefined : { cause },
    );
  }
}

/** The peer broke the framing or a size limit, so the connection cannot go on. */
export class ProtocolError extends CodedError {
  static {
    this.identify("ProtocolError");
  }
  readonly code = "ANYRT_PROTOCOL";
}

/** The error for a message past `maxMessageSize`. */
export function messageTooLarge(limit: number): ProtocolError {
  return new ProtocolError(`A message is larger than the limit of ${limit} bytes (maxMessageSize)`);
}

/** Says that `option` allows no more than `limit` of a `thing`, such as a handler. */
export function limitReached(limit: number, thing: string, option: string): string {
  return `The limit of ${limit} ${thing}${limit === 1 ? "" : "s"} is reached (${option})`;
}

/** Says that a batch is past `maxBatchSize`. */
export function batchTooLarge(limit: number): string {
  return `The batch is larger than the limit of ${limit} (maxBatchSize)`;
}

/** The limit that `reason` names, if it is from `batchTooLarge`. */
export function batchLimitIn(reason: unknown): number | undefined {
  if (typeof reason !== "string") return undefined;
  const limit = Number(/\d+/.exec(reason)?.[0]);
  return reason === batchTooLarge(limit) ? limit : undefined;
}
