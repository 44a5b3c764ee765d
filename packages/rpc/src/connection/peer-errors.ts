import { TimeoutError } from "@anyrt/core";
import { processWide } from "@anyrt/core/kit";
import { type Codec, unpack } from "../wire/codec.js";
import { peerError } from "../wire/errors.js";
import { DEADLINE_EXCEEDED, type ErrorObject } from "../wire/messages.js";
import type { Exchange } from "./exchange.js";
import { nameOf } from "./timeouts.js";

/** For a `TimeoutError` that a peer reported, the deadline here that it stands for. */
export const missedDeadlines = processWide(
  "rpc.missedDeadlines",
  () => new WeakMap<object, number>(),
);

/** What a call rejects with for an error response. A stream that has opened has no `exchange`. */
export function toError(
  { code, message, data }: ErrorObject,
  codec: Codec | undefined,
  exchange: Exchange<unknown> | undefined,
): Error {
  if (code !== DEADLINE_EXCEEDED.code || message !== DEADLINE_EXCEEDED.message || !exchange) {
    return peerError(code, message, unpack(codec, data));
  }
  const calling = nameOf(exchange.requests);
  const error = new TimeoutError(`The deadline passed at the peer while calling ${calling}`);
  missedDeadlines.set(error, exchange.rt.deadline);
  return error;
}
