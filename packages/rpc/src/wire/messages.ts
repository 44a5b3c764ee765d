import { ErrorCode } from "./errors.js";
import { encodeId, type Id } from "./ids.js";
import type { Dialect } from "./protocol.js";

/** The params of a request: by position or by name. */
export type Params = readonly unknown[] | object;

/** The `error` member of a response. */
export interface ErrorObject {
  readonly code: number;
  readonly message: string;
  readonly data?: unknown;
}

/** A request, or without an id a notification. */
export interface Request {
  readonly kind: "request";
  readonly id: Id | undefined;
  readonly method: string;
  readonly params: Params | undefined;
  readonly meta: Record<string, unknown> | undefined;
}

/** An answer to one of our calls. */
export interface Response {
  readonly kind: "response";
  readonly id: unknown;
  readonly result: unknown;
  readonly error: ErrorObject | undefined;
  /** Whether `error` is this end's, which would not take what the peer sent. */
  readonly isRefused?: boolean;
}

/** Something that must be answered with an error. */
export interface Invalid {
  readonly kind: "invalid";
  readonly id: Id;
  readonly error: ErrorObject;
}

/** One message, or one member of a batch. */
export type Message = Request | Response | Invalid;

/** Whether `value` is an object with named members. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The member `name` of params that are given by name. */
export function paramOf({ params }: Request, name: string): unknown {
  return isRecord(params) ? params[name] : undefined;
}

/** The error for a message that is no request, or that is past a limit for the given `reason`. */
export function invalidRequest(reason?: string): ErrorObject {
  return { code: ErrorCode.InvalidRequest, message: "Invalid Request", data: reason };
}

/** The error for a request that did not run, and may be sent again. */
export function busy(reason: string): ErrorObject {
  return { code: ErrorCode.Busy, message: reason };
}

/** The answer of a handler whose deadline passed. */
export const DEADLINE_EXCEEDED: ErrorObject = {
  code: ErrorCode.DeadlineExceeded,
  message: "Deadline exceeded",
};

/** A request up to where `id` and `meta` go. Throws if `params` has no JSON form. */
export function openRequest(method: string, params: unknown): string {
  const head = `{"jsonrpc":"2.0","method":${JSON.stringify(method)}`;
  return params === undefined ? head : `${head},"params":${JSON.stringify(params)}`;
}

/** The notification that cancels request `id`. */
export function encodeCancel(id: number, dialect: Dialect): string {
  return `${openRequest(dialect.cancelMethod, { [dialect.cancelParam]: id })}}`;
}

/** A successful response. Throws if `result` has no JSON form; undefined becomes null. */
export function encodeResult(id: Id, result: unknown): string {
  return `{"jsonrpc":"2.0","id":${encodeId(id)},"result":${JSON.stringify(result) ?? "null"}}`;
}

/** An error response. Throws if `data` has no JSON form. */
export function encodeError(id: Id, { code, message, data }: ErrorObject): string {
  return `{"jsonrpc":"2.0","id":${encodeId(id)},"error":${JSON.stringify({ code, message, data })}}`;
}
