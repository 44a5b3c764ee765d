import type { AsyncRuntime } from "@anyrt/core";
import { badArgument } from "@anyrt/core/kit";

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

/** Throws unless `transport` is one. */
export function checkTransport(transport: Transport, usage: string): void {
  if (typeof transport?.receive === "function") return;
  const hint = "read" in Object(transport) ? " (wrap a byte stream in streamTransport)" : "";
  throw badArgument(`a transport${hint}`, transport, usage);
}
