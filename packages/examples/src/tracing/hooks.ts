import { type CallInfo, type CallOutcome, type RpcOptions, traceContext } from "@anyrt/rpc";
import {
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
  type Tracer,
} from "@opentelemetry/api";

function traceparentOf(span: Span): string {
  const { traceId, spanId, traceFlags } = span.spanContext();
  return `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, "0")}`;
}

/** RPC options that make an OpenTelemetry span of each call and each handler. */
export function tracingHooks(tracer: Tracer): RpcOptions {
  const spans = new WeakMap<CallInfo, Span>();

  function begin(call: CallInfo, kind: SpanKind, parent: string | undefined): string {
    const [, traceId, spanId = "", flags = ""] = parent?.split("-") ?? [];
    const context = traceId
      ? trace.setSpanContext(ROOT_CONTEXT, {
          traceId,
          spanId,
          traceFlags: Number.parseInt(flags, 16),
        })
      : ROOT_CONTEXT;
    const span = tracer.startSpan(
      call.method,
      { kind, attributes: { "rpc.system": "jsonrpc" } },
      context,
    );
    spans.set(call, span);
    return traceparentOf(span);
  }

  function after(_rt: unknown, call: CallInfo, { ok }: CallOutcome): void {
    spans
      .get(call)
      ?.setStatus({ code: ok ? SpanStatusCode.OK : SpanStatusCode.ERROR })
      .end();
  }

  return {
    callHooks: {
      before(rt, call) {
        call.meta["traceparent"] = begin(call, SpanKind.CLIENT, traceContext.get(rt)?.traceparent);
      },
      after,
    },
    handlerHooks: {
      before(rt, call) {
        const incoming = traceContext.get(rt);
        traceContext.set(rt, {
          ...incoming,
          traceparent: begin(call, SpanKind.SERVER, incoming?.traceparent),
        });
      },
      after,
    },
  };
}
