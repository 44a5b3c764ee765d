import { type AsyncRuntime, WaitQueue } from "@anyrt/core";
import { checkRuntime } from "@anyrt/core/kit";
import type { RpcOptions } from "../connection/options.js";
import { resolveOptions } from "../connection/settings.js";
import { checkService, type Service } from "../service/service.js";
import { bodyOf } from "../transport/http-body.js";
import { encodeText } from "../wire/utf8.js";
import type { BodySink } from "./http-outlet.js";
import { type HttpExchange, HttpService } from "./http-service.js";

/** A response's body, and the sink that fills it. `onCancel` hears if its reader gives up. */
function streamedBody(onCancel: () => void): [ReadableStream<Uint8Array>, BodySink] {
  const queue = new WaitQueue();
  let controller!: ReadableStreamDefaultController<Uint8Array>;
  const body = new ReadableStream<Uint8Array>({
    start(given) {
      controller = given;
    },
    pull: () => queue.wake(),
    cancel: onCancel,
  });
  const isReady = (): boolean => (controller.desiredSize ?? 0) > 0;
  const sink: BodySink = {
    room: { label: "rpc.waitForPeerToRead", queue, isReady, take() {} },
    write: (bytes) => controller.enqueue(bytes),
    end: () => controller.close(),
    abort: () => controller.error(new Error("The response was broken off")),
  };
  return [body, sink];
}

function exchangeOf(request: Request, respond: (response: Response) => void): HttpExchange {
  return {
    request,
    signal: request.signal,
    // The runtime may be one for this request alone, which is closed before the body is read.
    maxWholeLength: Infinity,
    openBody: () => bodyOf(request),
    respond(status, headers, body) {
      // As bytes, a response that is read slowly takes none of the heap.
      const bytes = body === null ? null : (encodeText(body) as BodyInit);
      respond(new Response(bytes, { status, headers }));
    },
    begin(headers, onGone) {
      const [body, sink] = streamedBody(onGone);
      respond(new Response(body, { headers }));
      return sink;
    },
  };
}

/**
 * Serves `service` over HTTP, for any server that speaks `Request` and `Response`. Handlers are
 * children of `rt`, and are cancelled when their request is aborted. `maxHandlers` counts over all
 * requests.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { fetchHandler } from "anyrt/rpc";
 * import { createWebRuntime } from "anyrt/web";
 *
 * const service = { add: (_rt: AsyncRuntime, a: number, b: number) => a + b };
 *
 * export default { fetch: fetchHandler(createWebRuntime(), service) };
 * ```
 */
export function fetchHandler<S extends Service<S>>(
  rt: AsyncRuntime,
  service: S,
  options?: RpcOptions,
): (request: Request) => Promise<Response> {
  const usage = "fetchHandler(rt, service)";
  checkRuntime(rt, usage);
  checkService(service, usage);
  const server = new HttpService(rt, service, resolveOptions(rt, options));
  return (request) => new Promise((resolve) => server.handle(exchangeOf(request, resolve)));
}
