import { ErrorCode } from "./errors.js";
import type { Limits } from "../connection/options.js";
import { isTooDeep, pruned } from "./depth.js";
import type { ErrorObject, Id, Invalid, Message, Response } from "./messages.js";

const BOM = 0xfeff;
/** Deep enough for the ids in a batch. */
const ID_DEPTH = 2;

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isId(value: unknown): value is Id {
  return typeof value === "string" || Number.isFinite(value) || value === null;
}

function invalid(id: Id, data?: string): Invalid {
  return {
    kind: "invalid",
    id,
    error: { code: ErrorCode.InvalidRequest, message: "Invalid Request", data },
  };
}

function toErrorObject(error: unknown): ErrorObject {
  const { code, message, data } = isRecord(error) ? error : ({} as Record<string, unknown>);
  if (Number.isInteger(code)) {
    return { code: code as number, message: typeof message === "string" ? message : "", data };
  }
  return { code: ErrorCode.InternalError, message: "The peer sent a malformed error", data: error };
}

function toResponse(
  { id, result, error }: Record<string, unknown>,
  refusal: string | undefined,
): Response {
  const failure = refusal ? { code: ErrorCode.InvalidRequest, message: refusal } : error;
  const hasFailed = failure !== undefined && failure !== null;
  return { kind: "response", id, result, error: hasFailed ? toErrorObject(failure) : undefined };
}

/** `refusal` says why the whole text is unacceptable, if it is. */
function classify(value: unknown, refusal: string | undefined): Message {
  if (!isRecord(value)) return invalid(null, refusal);
  const { jsonrpc, id, method, params, meta } = value;
  // Whatever looks like a response is never answered, or two peers could trade errors for ever.
  if (method === undefined && ("result" in value || "error" in value))
    return toResponse(value, refusal);
  if (id !== undefined && !isId(id)) return invalid(null);
  const hasBadParams = params !== undefined && typeof params !== "object";
  if (refusal || jsonrpc !== "2.0" || typeof method !== "string" || hasBadParams) {
    return invalid(id ?? null, refusal);
  }
  return {
    kind: "request",
    id,
    method,
    params: params ?? undefined,
    meta: isRecord(meta) ? meta : undefined,
  };
}

/** Reads one message or a batch. It never throws: what is wrong comes back as `Invalid`. */
export function parseMessage(
  text: string,
  limits: Pick<Limits, "maxBatchSize" | "maxDepth">,
): Message | Message[] {
  const { maxBatchSize, maxDepth } = limits;
  const refusal = isTooDeep(text, maxDepth)
    ? `The message nests deeper than the limit of ${maxDepth} (maxDepth)`
    : undefined;
  const json = refusal ? pruned(text, ID_DEPTH) : text;
  let value: unknown;
  try {
    value = JSON.parse(json.charCodeAt(0) === BOM ? json.slice(1) : json);
  } catch {
    return {
      kind: "invalid",
      id: null,
      error: { code: ErrorCode.ParseError, message: "Parse error" },
    };
  }
  if (!Array.isArray(value)) return classify(value, refusal);
  if (value.length === 0) return invalid(null);
  if (value.length > maxBatchSize) {
    return invalid(null, `The batch is larger than the limit of ${maxBatchSize} (maxBatchSize)`);
  }
  return value.map((member) => classify(member, refusal));
}
