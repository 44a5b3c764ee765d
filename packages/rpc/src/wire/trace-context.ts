import { type TaskLocal, taskLocal } from "@anyrt/core";
import { processWide } from "@anyrt/core/kit";

/** The W3C Trace Context of a task. */
export interface TraceContext {
  /** Such as "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01". */
  readonly traceparent: string;
  /** Vendor data that goes with it. */
  readonly tracestate?: string | undefined;
}

/** Sent with each call that a task makes, in `meta` and in HTTP headers, and set for the handler. */
export const traceContext: TaskLocal<TraceContext | undefined> = processWide(
  "rpc.traceContext",
  () => taskLocal<TraceContext>(),
);

const TRACEPARENT =
  /^[ \t]*(?!ff)([\da-f]{2})-((?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16})-([\da-f]{2})(-[!-+\--~]*)?[ \t]*$/;
/** "sampled" and "random". */
const KNOWN_FLAGS = 0b11;

/** A key, and a value of printable ASCII without a comma or an equals sign. */
const STATE_MEMBER = /^[a-z\d][a-z\d_*/@-]{0,255}=[ -+\--<>-~]{1,256}$/;
const MAX_STATE_MEMBERS = 32;
/** Room for that many of the longest members. */
const MAX_STATE_LENGTH = 17_000;

function readParent(text: unknown): string | undefined {
  const match = typeof text === "string" ? TRACEPARENT.exec(text) : null;
  if (match === null) return undefined;
  const [, version, ids, flags, more] = match;
  if (version === "00") return more === undefined ? `00-${ids}-${flags}` : undefined;
  // A later version is passed on as the one that we know.
  return `00-${ids}-0${Number.parseInt(flags!, 16) & KNOWN_FLAGS}`;
}

/** The valid members of a `tracestate`. One that has no others is kept as it was written. */
function readState(text: unknown): string {
  if (typeof text !== "string" || text.length > MAX_STATE_LENGTH) return "";
  const members = text.split(",").map((member) => member.trim());
  const valid = members.filter((member) => STATE_MEMBER.test(member)).slice(0, MAX_STATE_MEMBERS);
  const isWhole = valid.length === members.length && /^[\t -~]*$/.test(text);
  return isWhole ? text.trim() : valid.join(",");
}

/** The trace context in `carrier`. A malformed one is ignored, as the standard asks. */
export function readTraceContext(carrier: Record<string, unknown>): TraceContext | undefined {
  const traceparent = readParent(carrier["traceparent"]);
  if (traceparent === undefined) return undefined;
  const tracestate = readState(carrier["tracestate"]);
  return tracestate === "" ? { traceparent } : { traceparent, tracestate };
}
