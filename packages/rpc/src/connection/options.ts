import type { Codec } from "../wire/codec.js";
import type { Protocol } from "../wire/protocol.js";
import type { Hooks } from "./hooks.js";

/** The limits of one connection. Each may be Infinity. */
export interface Limits {
  /** The most calls awaiting an answer. Further callers wait. Default: 1,024. */
  maxInFlight: number;
  /** The most handlers at once. Further requests get `Busy`. Default: 2,048. */
  maxHandlers: number;
  /** The most bytes in a message, either way. A larger one ends the connection. Default: 16 MiB. */
  maxMessageSize: number;
  /** The most requests in a batch. Default: 1,000. */
  maxBatchSize: number;
  /** How deep arrays and objects may nest in a message. Default: 128. */
  maxDepth: number;
  /** Calls wait with this many bytes unsent, and handlers with as many of answers. Default: 4 MiB. */
  maxUnsentBytes: number;
  /**
   * A peer that then reads nothing for this many ms is disconnected, and so is one whose message to
   * a server stalls. Default: 10,000, and Infinity on stdio.
   */
  stallTimeout: number;
}

/** How to notice a peer that has vanished without closing. */
export interface Heartbeat {
  /** After this many ms without a word from the peer, it is pinged. */
  readonly every: number;
  /** If it then sends nothing for this many ms, the connection ends. */
  readonly timeout: number;
}

/** Options of either end of a connection. */
export interface RpcOptions extends Partial<Limits> {
  /** The timeout in ms of a call whose `rt` has no deadline; Infinity is allowed. Default: 10,000. */
  defaultTimeout?: number | undefined;
  /** False leaves the `meta` member out of requests, for peers that reject unknown members. */
  meta?: boolean | undefined;
  /** Follows the conventions of the Model Context Protocol, or the Language Server Protocol. */
  protocol?: Protocol | undefined;
  /** Keeps values that JSON would change, such as dates and maps. Give it to both ends. */
  codec?: Codec | undefined;
  /** Pings a quiet peer, and ends the connection if it stays silent. Default: none. */
  heartbeat?: Heartbeat | undefined;
  /** Answers every request before closing when the peer ends its side. Default: true on stdio. */
  drain?: boolean | undefined;
  /** How many values a stream's producer may be ahead of its consumer. Default: 64. */
  streamWindow?: number | undefined;
  /**
   * The bytes that requests and unsent answers may take, over all connections of the runtime that
   * have this same value. Default: 40% of the heap's limit, shared by the whole process.
   */
  maxMemory?: number | undefined;
  /** Runs around each call that this end makes. */
  callHooks?: Hooks | undefined;
  /** Runs around each handler at this end. */
  handlerHooks?: Hooks | undefined;
  /** Sends the message and stack of handlers' unexpected errors to the peer. Default: false. */
  exposeErrors?: boolean | undefined;
  /** Gets errors that no caller is told, with the method if any. Default: `console.error`. */
  onError?: ((error: unknown, method?: string) => void) | undefined;
}
