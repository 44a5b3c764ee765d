import { ErrorCode } from "./errors.js";

/** The params of a request: by position or by name. */
export type Params = readonly unknown[] | object;

/** What ties a response to its request. */
export type Id = string | number | null;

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
}

/** Something that must be answered with an error. */
export interface Invalid {
  readonly kind: "invalid";
  readonly id: Id;
  readonly error: ErrorObject;
}

/** One message, or one member of a batch. */
export type Message = Request | Response | Invalid;

/** The notification that cancels a request, as in the Language Server Protocol. */
export const CANCEL_METHOD = "$/cancelRequest";

/** The answer of a handler whose deadline passed. */
export const DEADLINE_EXCEEDED: ErrorObject = {
  code: ErrorCode.DeadlineExceeded,
  message: "Deadline exceeded",
};

/** A request up to where `id` and `meta` go. Throws if `params` has no JSON form. */
export function openRequest(method: string, params: Params | undefined): string {
  const head = `{"jsonrpc":"2.0","method":${JSON.stringify(method)}`;
  return params === undefined ? head : `${head},"params":${JSON.stringify(params)}`;
}

/** The notification that cancels request `id`. */
export function encodeCancel(id: number): string {
  return `${openRequest(CANCEL_METHOD, { id })}}`;
}

/** A successful response. Throws if `result` has no JSON form; undefined becomes null. */
export function encodeResult(id: Id, result: unknown): string {
  const idText = typeof id === "number" ? id : JSON.stringify(id);
  return `{"jsonrpc":"2.0","id":${idText},"result":${JSON.stringify(result) ?? "null"}}`;
}

/** An error response. Throws if `data` has no JSON form. */
export function encodeError(id: Id, { code, message, data }: ErrorObject): string {
  return JSON.stringify({ jsonrpc: "2.0", id, error: { code, message, data } });
}
