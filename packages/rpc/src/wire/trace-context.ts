import { type TaskLocal, taskLocal } from "@anyrt/core";
import { processWide } from "@anyrt/core/kit";

/** The W3C Trace Context of a task. */
export interface TraceContext {
  /** Such as "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01". */
  readonly traceparent: string;
  /** Vendor data that goes with it. */
  readonly tracestate?: string | undefined;
}

/** Sent in `meta` with each call that a task makes, and set for the handler from there. */
export const traceContext: TaskLocal<TraceContext | undefined> = processWide(
  "rpc.traceContext",
  () => taskLocal<TraceContext>(),
);

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/;
const TRACESTATE = /^[ -~]{1,512}$/;

/** The trace context in a request's `meta`. A malformed one is ignored, as the standard asks. */
export function readTraceContext(meta: Record<string, unknown>): TraceContext | undefined {
  const { traceparent, tracestate } = meta;
  if (typeof traceparent !== "string" || !TRACEPARENT.test(traceparent)) return undefined;
  const hasState = typeof tracestate === "string" && TRACESTATE.test(tracestate);
  return hasState ? { traceparent, tracestate } : { traceparent };
}
