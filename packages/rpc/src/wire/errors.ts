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
  /** The server has too many handlers or connections, or is shutting down. The call did not run. */
  Busy: -32005,
  /** The handler's deadline passed. An anyrt client throws `TimeoutError` for it. */
  DeadlineExceeded: -32008,
  /** The caller cancelled. The code is the Language Server Protocol's. */
  RequestCancelled: -32800,
} as const;

/** An error response. A handler throws one to choose what the caller sees. */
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

const aboutTheCall = processWide("rpc.peerErrors", () => new WeakSet<object>());

/** The error for a peer's error response. */
export function peerError(code: number, message: string, data: unknown): RpcError {
  const error = new RpcError(code, message, data);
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

/** The connection was lost or closed. A call that was under way may or may not have run. */
export class DisconnectedError extends CodedError {
  static {
    this.identify("DisconnectedError");
  }
  readonly code = "ANYRT_DISCONNECTED";

  constructor(message = "The connection is closed", cause?: unknown) {
    super(
      cause instanceof Error ? `${message}: ${cause.message}` : message,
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
