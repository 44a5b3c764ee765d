import { badArgument } from "@anyrt/core/kit";
import type { Outgoing } from "../connection/exchange.js";
import type { Settings } from "../connection/settings.js";
import { pack } from "../wire/codec.js";
import { isRecord, openRequest, type Params } from "../wire/messages.js";

/** Throws unless `method` and `params` can make a request. */
export function checkCall(method: string, params: Params | undefined, usage: string): void {
  if (typeof method !== "string") throw badArgument("the method's name", method, usage);
  if (params !== undefined && (typeof params !== "object" || params === null)) {
    throw badArgument("params as an array or an object", params, usage);
  }
}

/** The params for a typed method's arguments. MCP and LSP give them by name, or not at all. */
export function paramsOf(values: unknown[], { dialect }: Settings): Params | undefined {
  // JSON would turn these into null, which defeats the handler's default values.
  while (values.length > 0 && values.at(-1) === undefined) values.pop();
  if (dialect.protocol === undefined || values.length > 1) return values;
  const [only] = values;
  return only === undefined || isRecord(only) ? only : values;
}

/** MCP keeps among the params what anyrt keeps in `meta`. */
function withMcpMeta(params: Params | undefined, meta: object): Params {
  if (params !== undefined && !isRecord(params)) return params;
  return { ...params, _meta: { ...meta, ...(params?.["_meta"] as object | undefined) } };
}

/** A request as it is to be sent. Throws if `params` has no JSON form. */
export function toOutgoing(
  method: string,
  params: Params | undefined,
  meta: object | undefined,
  isNotification: boolean,
  { codec, dialect }: Settings,
): Outgoing {
  let sent: unknown = params;
  if (codec) sent = pack(codec, params ?? []);
  else if (meta && dialect.protocol === "mcp") sent = withMcpMeta(params, meta);
  return { method, head: openRequest(method, sent), meta, isNotification };
}
