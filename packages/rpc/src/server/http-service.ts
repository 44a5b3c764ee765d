import { type AsyncRuntime, fromPromise, oneshot, taskLocal } from "@anyrt/core";
import { processWide } from "@anyrt/core/kit";
import { Arrival } from "../connection/arrival.js";
import { Handlers } from "../connection/handlers.js";
import { HOLD_MS, Intake } from "../connection/intake.js";
import type { Settings } from "../connection/settings.js";
import { rootOf } from "../service/service.js";
import { type HttpBody, NDJSON, readBody } from "../transport/http-body.js";
import { ProtocolError } from "../wire/errors.js";
import { busy, encodeError, type ErrorObject, invalidRequest } from "../wire/messages.js";
import { readTraceContext, traceContext } from "../wire/trace-context.js";
import { type BodySink, HttpOutlet } from "./http-outlet.js";
import { McpSessions } from "./mcp-sessions.js";

const JSON_TYPE = { "content-type": "application/json" };
const STREAM_HEADERS = { "content-type": NDJSON, "cache-control": "no-cache, no-transform" };

/** One request, and the way to answer it, on some kind of HTTP server. */
export interface HttpExchange {
  readonly request: Request;
  /** Aborts when the client has gone. */
  readonly signal: AbortSignal;
  /** A longer response is sent at the client's pace, and counts as memory until it is. */
  readonly maxWholeLength: number;
  /** Called at most once. */
  openBody(): HttpBody | undefined;
  /** Sends a whole response. */
  respond(status: number, headers: Record<string, string>, body: string | null): void;
  /** Starts a response with the status 200. `onGone` is for a client that leaves without `signal`. */
  begin(headers: Record<string, string>, onGone: () => void): BodySink;
}

const handledRequest = /* @__PURE__ */ processWide("rpc.request", () => taskLocal<Request>());

/**
 * In a handler or its hooks: the HTTP request that the call came in, whose body is already read.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { currentRequest, RpcError } from "anyrt/rpc";
 *
 * export const service = {
 *   secret(rt: AsyncRuntime): string {
 *     const token = currentRequest(rt).headers.get("authorization");
 *     if (token !== "Bearer open-sesame") throw new RpcError(401, "Unauthorized");
 *     return "treasure";
 *   },
 * };
 * ```
 */
export function currentRequest(rt: AsyncRuntime): Request {
  const request = handledRequest.get(rt);
  if (request) return request;
  throw new Error("currentRequest needs the rt of a handler under fetchHandler or nodeHandler");
}

function refuse(
  exchange: HttpExchange,
  status: number,
  error: ErrorObject,
  headers?: Record<string, string>,
): void {
  exchange.respond(status, { ...JSON_TYPE, ...headers }, encodeError(null, error));
}

/** Answers HTTP requests, each in a child task of `rt`. */
export class HttpService {
  private readonly load = { count: 0 };
  private readonly sessions: McpSessions | undefined;

  constructor(
    private readonly rt: AsyncRuntime,
    private readonly service: object,
    private readonly settings: Settings,
  ) {
    this.sessions = settings.dialect.protocol === "mcp" ? new McpSessions() : undefined;
  }

  handle(exchange: HttpExchange): void {
    const { method, headers } = exchange.request;
    const type = headers.get("content-type") ?? "";
    if (method !== "POST")
      return refuse(exchange, 405, invalidRequest("Use POST"), { allow: "POST" });
    // Any page can make a browser POST a form or plain text here, with the user's cookies.
    if (headers.has("origin") && !/^application\/([\w.-]+\+)?json(-rpc)?\s*(;|$)/i.test(type)) {
      return refuse(exchange, 415, invalidRequest("Use the content type application/json"));
    }
    const task = this.rt.spawn((rt) => this.answer(rt, exchange, (error) => task.abort(error)), {
      name: "rpc http",
      signal: exchange.signal,
    });
  }

  private async answer(
    rt: AsyncRuntime,
    exchange: HttpExchange,
    abort: (reason: unknown) => void,
  ): Promise<void> {
    const { settings, sessions } = this;
    const { request } = exchange;
    const arrival = new Arrival(settings, abort);
    const intake = new Intake(settings);
    const [tx, rx] = oneshot<string | undefined>();
    const outlet = new HttpOutlet(settings, () => tx.send(undefined));
    let untrack: (() => void) | undefined;
    let sink: BodySink | undefined;
    try {
      const reading = readBody(exchange.openBody(), settings.maxMessageSize, (size) =>
        arrival.grow(rt, size),
      );
      let text = await fromPromise(rt, reading);
      arrival.close();
      const parsed = intake.parse(text) ?? (await intake.hold(rt, text, HOLD_MS));
      // This function's variables last as long as the handlers do.
      text = "";
      prepare(rt, request);
      const handlers = new Handlers(rootOf(this.service), settings, outlet, this.load);
      handlers.waiveCredit();
      untrack = sessions?.track(request, parsed, handlers);
      handlers.accept(rt, parsed, intake.cost, (reply) => {
        const isWhole = (reply?.length ?? 0) <= exchange.maxWholeLength;
        if (outlet.isStream || !isWhole) outlet.finish(reply);
        if (!outlet.isStream && !tx.isClosed) tx.send(isWhole ? reply : undefined);
      });
      intake.release();
      const whole = await rx.recv(rt);
      const headers = { ...JSON_TYPE, ...(sessions && McpSessions.headersFor(parsed)) };
      if (whole !== undefined) return exchange.respond(200, headers, whole);
      if (outlet.isEmpty) return exchange.respond(sessions ? 202 : 204, {}, null);
      sink = exchange.begin(outlet.isStream ? STREAM_HEADERS : headers, () => abort(undefined));
      await outlet.run(rt, sink);
    } catch (error) {
      if (sink) sink.abort();
      else this.explain(rt, exchange, error);
      abort(error);
    } finally {
      arrival.close();
      intake.release();
      outlet.discard();
      untrack?.();
    }
  }

  private explain(rt: AsyncRuntime, exchange: HttpExchange, error: unknown): void {
    const { cause } = Object(error) as Error;
    if (error instanceof ProtocolError) {
      const isShortage = error.message === this.settings.budget.shortage;
      if (isShortage) refuse(exchange, 503, busy(error.message));
      else refuse(exchange, 413, invalidRequest(error.message));
    } else if (cause instanceof ProtocolError) refuse(exchange, 408, invalidRequest(cause.message));
    else if (rt.isCancelled) refuse(exchange, 503, invalidRequest("The request was cancelled"));
    else refuse(exchange, 400, invalidRequest(`The body could not be read: ${String(error)}`));
  }
}

/** Gives `rt` the task-local values that handlers inherit. */
function prepare(rt: AsyncRuntime, request: Request): void {
  const { headers } = request;
  const context = readTraceContext({
    traceparent: headers.get("traceparent"),
    tracestate: headers.get("tracestate"),
  });
  if (context) traceContext.set(rt, context);
  handledRequest.set(rt, request);
}
