import { type AsyncRuntime, fromPromise, oneshot } from "@anyrt/core";
import { checkRuntime } from "@anyrt/core/kit";
import { ErrorCode, ProtocolError } from "../wire/errors.js";
import { resolveOptions, type RpcOptions } from "../connection/options.js";
import { readTraceContext, traceContext } from "../wire/trace-context.js";
import { readBody } from "../transport/http-body.js";
import { encodeError } from "../wire/messages.js";
import { parseMessage } from "../wire/parse.js";
import { Handlers, type Outlet } from "../connection/handlers.js";
import { checkService, type Service } from "../service/service.js";

/** Each answer goes into a response of its own, which the HTTP server sends at its own pace. */
const NEVER_FULL: Outlet = { hasRoom: true, waitForRoom: () => Promise.resolve() };

function json(body: string, status: number, headers?: Record<string, string>): Response {
  return new Response(body, {
    status,
    headers: { "content-type": "application/json", ...headers },
  });
}

function refusal(status: number, reason: string, headers?: Record<string, string>): Response {
  const error = { code: ErrorCode.InvalidRequest, message: "Invalid Request", data: reason };
  return json(encodeError(null, error), status, headers);
}

/**
 * Serves `service` over HTTP, for any server that speaks `Request` and `Response`. Handlers are
 * children of `rt`, and are cancelled when their request is aborted. `maxHandlers` counts over all
 * requests.
 */
export function fetchHandler<S extends Service<S>>(
  rt: AsyncRuntime,
  service: S,
  options?: RpcOptions,
): (request: Request) => Promise<Response> {
  const usage = "fetchHandler(rt, service)";
  checkRuntime(rt, usage);
  checkService(service, usage);
  const settings = resolveOptions(options);
  const load = { count: 0 };

  async function answer(rt: AsyncRuntime, request: Request): Promise<Response> {
    const { headers } = request;
    try {
      const text = await fromPromise(rt, readBody(request, settings.maxMessageSize));
      const context = readTraceContext({
        traceparent: headers.get("traceparent"),
        tracestate: headers.get("tracestate"),
      });
      if (context) traceContext.set(rt, context);
      const [tx, rx] = oneshot<string | undefined>();
      const handlers = new Handlers(service, settings, NEVER_FULL, load);
      handlers.accept(rt, parseMessage(text, settings), (reply) => tx.send(reply));
      const body = await rx.recv(rt);
      return body === undefined ? new Response(null, { status: 204 }) : json(body, 200);
    } catch (error) {
      if (error instanceof ProtocolError) return refusal(413, error.message);
      return rt.isCancelled
        ? refusal(503, "The request was cancelled")
        : refusal(400, "The body could not be read");
    }
  }

  return async (request) => {
    const { method, headers, signal } = request;
    if (method !== "POST") return refusal(405, "Use POST", { allow: "POST" });
    // Any page can make a browser POST a form or plain text here, with the user's cookies.
    const isJson = /^application\/([\w.-]+\+)?json(-rpc)?\s*(;|$)/i.test(
      headers.get("content-type") ?? "",
    );
    if (headers.has("origin") && !isJson)
      return refusal(415, "Use the content type application/json");
    return rt.spawn((rt) => answer(rt, request), { name: "rpc http", signal });
  };
}
