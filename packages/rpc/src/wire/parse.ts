import { ErrorCode } from "./errors.js";
import { exactId, type Id, mayBeRounded } from "./ids.js";
import {
  type ErrorObject,
  type Invalid,
  invalidRequest,
  isRecord,
  type Message,
  type Response,
} from "./messages.js";
import type { Dialect } from "./protocol.js";
import { membersOf, partsOf } from "./scan.js";
import { STREAM_METHOD, TAKEN_METHOD } from "./streams.js";
import { isMisencoded } from "./utf8.js";

/** One message, or the members of a batch. */
export type Parsed = Message | Message[];

const BOM = 0xfeff;
const ENVELOPE = ["jsonrpc", "id", "method", "params", "meta", "result", "error"];
/** An outline leaves out a value that is longer than this. */
const MAX_OUTLINED_LENGTH = 4096;

function isId(value: unknown): value is Id {
  const isNumber = Number.isFinite(value) || typeof value === "bigint";
  return isNumber || typeof value === "string" || value === null;
}

/** A message that is answered with `error`, and otherwise left alone. */
export function invalid(id: Id, error: ErrorObject = invalidRequest()): Invalid {
  return { kind: "invalid", id, error };
}

function unparsable(text: string): Invalid {
  const data = isMisencoded(text) ? "The message is not UTF-8" : undefined;
  return invalid(null, { code: ErrorCode.ParseError, message: "Parse error", data });
}

function toErrorObject(error: unknown): ErrorObject {
  const { code, message, data } = isRecord(error) ? error : ({} as Record<string, unknown>);
  if (Number.isInteger(code)) {
    return { code: code as number, message: typeof message === "string" ? message : "", data };
  }
  return { code: ErrorCode.InternalError, message: "The peer sent a malformed error", data: error };
}

function toResponse({ id, result, error }: Record<string, unknown>): Response {
  const hasFailed = error !== undefined && error !== null;
  return { kind: "response", id, result, error: hasFailed ? toErrorObject(error) : undefined };
}

/** Whether `value` is other JSON, such as a line of a log, whose `id` has nothing to do with calls. */
function isForeign(value: Record<string, unknown>): boolean {
  if (value["jsonrpc"] !== undefined) return false;
  return Object.keys(value).some((name) => !ENVELOPE.includes(name));
}

function classify(value: unknown): Message {
  if (!isRecord(value)) return invalid(null);
  const { jsonrpc, id, method, params, meta } = value;
  // Whatever looks like a response is never answered, or two peers could trade errors for ever.
  if (method === undefined && ("result" in value || "error" in value)) {
    return toResponse(isForeign(value) ? {} : value);
  }
  if (id !== undefined && !isId(id)) return invalid(null);
  const hasBadParams = params !== undefined && typeof params !== "object";
  if (jsonrpc !== "2.0" || typeof method !== "string" || hasBadParams) {
    return invalid(isForeign(value) ? null : (id ?? null));
  }
  return {
    kind: "request",
    id,
    method,
    params: params ?? undefined,
    meta: isRecord(meta) ? meta : undefined,
  };
}

/** The name of the param in which a notification names a request, if it is one that does. */
function idParamOf(method: unknown, dialect: Dialect): string | undefined {
  if (method === dialect.cancelMethod) return dialect.cancelParam;
  return method === TAKEN_METHOD ? "id" : undefined;
}

function hasRoundedId(value: unknown, dialect: Dialect): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  const { id, method, params } = value;
  if (id !== undefined) return mayBeRounded(id);
  const name = idParamOf(method, dialect);
  return name !== undefined && isRecord(params) && mayBeRounded(params[name]);
}

/** Reads the id in `value` again from its `text`, if parsing may have rounded it. */
function restoreId(value: unknown, text: string, dialect: Dialect): void {
  if (!hasRoundedId(value, dialect)) return;
  if (value["id"] !== undefined) {
    value["id"] = exactId(text, "id");
    return;
  }
  const name = idParamOf(value["method"], dialect)!;
  const paramsText = membersOf(text, ["params"]).get("params") ?? "";
  value["params"] = { [name]: exactId(paramsText, name) };
}

/** Reads one message or a batch. It never throws: what is wrong comes back as `Invalid`. */
export function parseMessage(text: string, dialect: Dialect): Parsed {
  let value: unknown;
  try {
    value = JSON.parse(text.charCodeAt(0) === BOM ? text.slice(1) : text);
  } catch {
    return unparsable(text);
  }
  if (!Array.isArray(value)) {
    restoreId(value, text, dialect);
    return classify(value);
  }
  if (value.length === 0) return invalid(null);
  if (value.some((member) => hasRoundedId(member, dialect))) {
    [...partsOf(text)].forEach((part, index) => restoreId(value[index], part, dialect));
  }
  return value.map(classify);
}

function scalar(text: string | undefined): unknown {
  if (text === undefined) return undefined;
  return text.length > MAX_OUTLINED_LENGTH || /^[[{]/.test(text) ? [] : JSON.parse(text);
}

function outlineOne(text: string): Message {
  const members = membersOf(text, ENVELOPE);
  const value = Object.fromEntries([...members].map(([name, json]) => [name, scalar(json)]));
  if (mayBeRounded(value["id"])) value["id"] = exactId(text, "id");
  if (value["method"] !== STREAM_METHOD) return classify(value);
  // A stream's values are part of the answer to a call.
  const id = membersOf(members.get("params") ?? "", ["id"]).get("id");
  return toResponse({ id: scalar(id) });
}

/** Like `parseMessage`, but cheap at any size, because it leaves out params, results and errors. */
export function outlineMessage(text: string): Parsed {
  try {
    return isBatch(text) ? Array.from(partsOf(text), outlineOne) : outlineOne(text);
  } catch {
    return unparsable(text);
  }
}

/** Whether `text` holds an array. */
export function isBatch(text: string): boolean {
  return text.trimStart().startsWith("[");
}
