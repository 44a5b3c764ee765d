import type { AsyncRuntime } from "@anyrt/core";
import { badArgument } from "@anyrt/core/kit";
import type { Protocol } from "../wire/protocol.js";

/** From a transport that carries each request separately: these will get no further answer. */
export interface Unanswered {
  /** The ids of the requests. Those that were answered are unaffected. With none, `onError` hears. */
  readonly ids: readonly unknown[];
  /** What the calls reject with. */
  readonly error: unknown;
}

/** Carries JSON texts between two peers. A connection makes one `send` and one `receive` at a time. */
export interface Transport {
  /**
   * Waits until it can take `messages`, and sends them in order. Cancelling sends none, unless it
   * comes too late and all are sent. During a long wait, `onProgress` says that the peer still reads.
   */
  send(rt: AsyncRuntime, messages: readonly string[], onProgress?: () => void): Promise<void>;
  /** Sends `messages` and returns true, or sends none and leaves them to `send`. It never throws. */
  readonly trySend?: ((messages: readonly string[]) => boolean) | undefined;
  /**
   * Waits for one or more messages; undefined means that the peer has closed. Throws `ProtocolError`
   * for a message of more than `maxSize` bytes. Cancelling takes nothing.
   */
  receive(
    rt: AsyncRuntime,
    maxSize: number,
  ): Promise<ReadonlyArray<string | Unanswered> | undefined>;
  /** Closes it, after what was sent. Closing twice is harmless. */
  close(): void;
}

/** Watches a message grow that comes in several pieces. */
export interface Meter {
  /** Hears how many bytes have come. Reading goes on when the promise, if any, resolves. */
  grow(rt: AsyncRuntime, size: number): Promise<void> | undefined;
  /** Hears that the message is whole, or given up on. */
  reset(): void;
}

/** What a connection tells its transport before it uses it. */
export interface Attachment {
  readonly protocol: Protocol | undefined;
  /** Whether requests may have a `meta` member. */
  readonly meta: boolean;
  readonly meter?: Meter;
}

/** How a transport that takes options was made. */
export interface Origin {
  /** The name of the function that made it. */
  readonly maker: string;
  /** The options that `maker` knows. */
  readonly optionNames: readonly string[];
  /** The options that it was given. */
  readonly options: object;
}

/** What this package's own transports may offer besides. */
export interface BuiltInTransport extends Transport {
  readonly origin?: Origin;
  /** Whether it is this process's stdin and stdout. */
  readonly isStdio?: boolean;
  /** Whether it moves trace context out of `meta`, and so needs that even with `meta: false`. */
  readonly hasHeaders?: boolean;
  /** What the peer gave as its reason for closing, if anything. */
  readonly closeReason?: unknown;
  /** Whether much of what `send` has taken is still in this process's memory. */
  readonly isBuffering?: boolean;
  /** Waits until `isBuffering` is over. Cancelling ends the wait. */
  waitForBuffer?(rt: AsyncRuntime, onProgress?: () => void): Promise<void>;
  attach?(attachment: Attachment): void;
  /** Waits until the system has all that was sent. */
  flushed?(rt: AsyncRuntime): Promise<void>;
  /** For a byte stream: ends the output, and discards input until the peer has ended too. */
  outwait?(rt: AsyncRuntime): Promise<void>;
}

/** Throws unless `transport` is one. */
export function checkTransport(transport: Transport, usage: string): void {
  if (typeof transport?.receive === "function") return;
  const hint = "read" in Object(transport) ? " (wrap a byte stream in streamTransport)" : "";
  throw badArgument(`a transport${hint}`, transport, usage);
}
