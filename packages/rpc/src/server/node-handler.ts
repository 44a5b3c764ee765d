import { type AsyncRuntime, WaitQueue } from "@anyrt/core";
import { badArgument, checkRuntime } from "@anyrt/core/kit";
import type { RpcOptions } from "../connection/options.js";
import { resolveOptions } from "../connection/settings.js";
import { checkService, type Service } from "../service/service.js";
import type { HttpBody } from "../transport/http-body.js";
import { mayBeRounded } from "../wire/ids.js";
import { byteLength, encodeText } from "../wire/utf8.js";
import type { BodySink } from "./http-outlet.js";
import { type HttpExchange, HttpService } from "./http-service.js";

/** What `nodeHandler` needs of a request. Those of node:http and express have it. */
export interface NodeRequestLike extends AsyncIterable<unknown> {
  /** As in node:http. */
  readonly method?: string | undefined;
  /** As in node:http. */
  readonly url?: string | undefined;
  /** As in node:http. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** As in node:http. */
  readonly readableEnded: boolean;
  /** As in node:http. */
  readonly socket?: object | undefined;
  /** The whole path, where express has cut `url` down to what follows the mount point. */
  readonly originalUrl?: string | undefined;
  /** What a middleware such as `express.json()` has made of the body. */
  readonly body?: unknown;
}

/** What `nodeHandler` needs of a response. Those of node:http and express have it. */
export interface NodeResponseLike {
  /** As in node:http. */
  readonly writableEnded: boolean;
  /** As in node:http. */
  readonly headersSent: boolean;
  /** As in node:http. */
  readonly destroyed?: boolean;
  /** As in node:http. */
  writeHead(status: number, headers: Record<string, string>): unknown;
  /** As in node:http. */
  write(bytes: Uint8Array): boolean;
  /** As in node:http. */
  end(text: string): unknown;
  /** As in node:http. */
  destroy(): unknown;
  /** As in node:http. */
  on(event: "close" | "drain", listener: () => void): unknown;
}

/** The bytes of a body that a middleware has already read. */
function bytesOf(body: unknown): Uint8Array {
  if (body instanceof Uint8Array) return body;
  if (body === undefined) throw new Error("A middleware has read it, and left no req.body");
  if ([body].flat().some((member) => isRounded((member as { id?: unknown } | null)?.id))) {
    throw new Error("A middleware has parsed it, and rounded an id above 2^53");
  }
  return encodeText(typeof body === "string" ? body : JSON.stringify(body));
}

function isRounded(id: unknown): boolean {
  return mayBeRounded(id) && Number.isInteger(id);
}

function bodyOf(incoming: NodeRequestLike): HttpBody {
  const source = incoming.readableEnded
    ? [bytesOf(incoming.body)].values()
    : (incoming[Symbol.asyncIterator]() as AsyncIterator<Uint8Array>);
  return {
    declaredSize: Number(incoming.headers["content-length"]),
    read: async () => source.next(),
  };
}

function urlOf({ headers, socket, url = "/", originalUrl = url }: NodeRequestLike): string {
  const scheme = socket && "encrypted" in socket ? "https" : "http";
  const host = String(headers["host"] ?? headers[":authority"]);
  const path = originalUrl.startsWith("/") ? originalUrl : "/";
  // The Host header is whatever the client likes.
  const isSound = /^[\w.:[\]-]+$/.test(host) && URL.canParse(`${scheme}://${host}`);
  return `${scheme}://${isSound ? host : "localhost"}${path}`;
}

function toRequest(incoming: NodeRequestLike, signal: AbortSignal): Request {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(incoming.headers)) {
    // HTTP/2 lists its pseudo-headers too.
    if (!name.startsWith(":")) for (const value of [values].flat()) headers.append(name, value);
  }
  // Only POST is served, and `Request` throws for some of the other methods.
  const method = incoming.method === "POST" ? "POST" : "GET";
  return new Request(urlOf(incoming), { method, headers, signal });
}

function sinkOf(outgoing: NodeResponseLike): BodySink {
  const queue = new WaitQueue();
  let hasRoom = true;
  outgoing.on("drain", () => {
    hasRoom = true;
    queue.wake();
  });
  return {
    room: { label: "rpc.waitForPeerToRead", queue, isReady: () => hasRoom, take() {} },
    write(bytes) {
      hasRoom = outgoing.write(bytes);
    },
    end: () => outgoing.end(""),
    abort: () => outgoing.destroy(),
  };
}

function exchangeOf(incoming: NodeRequestLike, outgoing: NodeResponseLike): HttpExchange {
  const gone = new AbortController();
  outgoing.on("close", () => {
    if (!outgoing.writableEnded) gone.abort();
  });
  if (outgoing.destroyed) gone.abort();
  return {
    request: toRequest(incoming, gone.signal),
    signal: gone.signal,
    maxWholeLength: 64 * 1024,
    openBody: () => bodyOf(incoming),
    respond(status, headers, body) {
      // A middleware, such as one for timeouts, may have answered meanwhile.
      if (outgoing.headersSent) return;
      const length = body === null ? {} : { "content-length": String(byteLength(body)) };
      // A body that has stalled would keep the connection busy.
      const closing = status === 408 ? { connection: "close" } : {};
      outgoing.writeHead(status, { ...headers, ...length, ...closing } as Record<string, string>);
      outgoing.end(body ?? "");
    },
    begin(headers) {
      outgoing.writeHead(200, headers);
      return sinkOf(outgoing);
    },
  };
}

/**
 * Like `fetchHandler`, as a request listener for node:http or a handler for express.
 *
 * @example
 * ```ts
 * import { createServer } from "node:http";
 * import type { AsyncRuntime } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 * import { nodeHandler } from "anyrt/rpc";
 *
 * const service = { add: (_rt: AsyncRuntime, a: number, b: number) => a + b };
 *
 * export const server = createServer(nodeHandler(createNodeRuntime(), service));
 * ```
 */
export function nodeHandler<S extends Service<S>>(
  rt: AsyncRuntime,
  service: S,
  options?: RpcOptions,
): (request: NodeRequestLike, response: NodeResponseLike) => void {
  const usage = "http.createServer(nodeHandler(rt, service))";
  checkRuntime(rt, usage);
  checkService(service, usage);
  const server = new HttpService(rt, service, resolveOptions(rt, options));
  return (request, response) => {
    if (typeof response?.writeHead !== "function") {
      throw badArgument("a response of node:http", response, usage);
    }
    server.handle(exchangeOf(request, response));
  };
}
