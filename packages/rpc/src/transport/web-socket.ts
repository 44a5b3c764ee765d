import { type AsyncRuntime, ClosedError, wait, WaitQueue } from "@anyrt/core";
import { badArgument } from "@anyrt/core/kit";
import { encodeText } from "../wire/utf8.js";
import { MessageInbox, textOf } from "./message-inbox.js";
import type { BuiltInTransport, Transport } from "./transport.js";

const OPEN = 1;
/** Sending waits, and a socket that can pause does, with this many bytes buffered. */
const BUFFER_BYTES = 2 ** 20;
/** A WebSocket has no event for its buffer draining, so it is looked at this often. */
const POLL_MS = 5;
/** The system may not take a longer text in one write. */
const LONG_TEXT = 64 * 1024;

/** What `webSocketTransport` needs. The standard WebSocket and that of the `ws` package have it. */
export interface WebSocketLike {
  /** As in the standard. */
  readonly readyState: number;
  /** As in the standard. */
  readonly bufferedAmount: number;
  /** The transport sets it to "arraybuffer". */
  binaryType: string;
  /** As in the standard. */
  send(data: string): void;
  /** As in the standard. */
  close(): void;
  /** As in the standard. */
  addEventListener(
    type: "open" | "message" | "error" | "close",
    listener: (event: object) => void,
  ): void;
  /** Stops reading, where the socket can. */
  pause?(): void;
  /** Undoes `pause`. */
  resume?(): void;
}

/** `ws` keeps a text that has to wait on the heap, where many slow peers' would add up. */
function sendText(socket: WebSocketLike, text: string): void {
  const isOfWs = "pause" in socket && "terminate" in socket;
  const mayWait = socket.bufferedAmount > 0 || text.length > LONG_TEXT;
  if (!isOfWs || !mayWait) return socket.send(text);
  (socket as unknown as WsSocket).send(encodeText(text), { binary: false });
}

interface WsSocket {
  send(data: Uint8Array, options: { binary: boolean }): void;
}

function isBuffering(socket: WebSocketLike): boolean {
  return socket.readyState === OPEN && socket.bufferedAmount > BUFFER_BYTES;
}

async function waitForBuffer(
  rt: AsyncRuntime,
  socket: WebSocketLike,
  onProgress: (() => void) | undefined,
): Promise<void> {
  while (isBuffering(socket)) {
    const before = socket.bufferedAmount;
    await rt.sleep(POLL_MS);
    if (socket.bufferedAmount < before) onProgress?.();
  }
}

/** Close codes that stand for a cause, and so often come without a reason. */
const CLOSE_CAUSES: Record<number, string> = {
  1006: "the connection broke off",
  1007: "a message was not UTF-8",
  1009: "a message was too large for the peer",
};

/** Why a socket closed, unless that was in the ordinary way. */
function closeError(event: object): Error | undefined {
  const { code = 1005, reason = "" } = event as { code?: number; reason?: string };
  if ((code === 1000 || code === 1005) && reason === "") return undefined;
  const why = reason || CLOSE_CAUSES[code];
  const message = `The WebSocket closed with code ${code}${why ? `: ${why}` : ""}`;
  return Object.assign(new Error(message), { code, reason });
}

/**
 * A transport with one message in each frame. It owns `socket`, which may still be connecting. If
 * that closes with a `code` and `reason`, they are on the `cause` of the `DisconnectedError`.
 */
export function webSocketTransport(socket: WebSocketLike): Transport {
  if (typeof socket?.addEventListener !== "function") {
    throw badArgument("a WebSocket", socket, "webSocketTransport(new WebSocket(url))");
  }
  const inbox = new MessageInbox((answer) => {
    const canSend = socket.readyState === OPEN && !isBuffering(socket);
    if (canSend) socket.send(answer);
    return canSend;
  });
  const opening = {
    label: "transport.send",
    queue: new WaitQueue(),
    // A socket that is closing has yet to say why.
    isReady: () => socket.readyState === OPEN || inbox.hasEnded,
    take() {},
  };
  let failure: unknown;
  socket.binaryType = "arraybuffer";
  socket.addEventListener("open", () => opening.queue.wake());
  socket.addEventListener("message", (event) => {
    inbox.push(textOf((event as { data: unknown }).data));
    if (inbox.unread > BUFFER_BYTES) socket.pause?.();
  });
  socket.addEventListener("error", (event) => {
    failure ??= (event as { error?: unknown }).error ?? new Error("The WebSocket failed");
    inbox.fail(failure);
    opening.queue.wake();
  });
  socket.addEventListener("close", (event) => {
    failure ??= closeError(event);
    inbox.end();
    opening.queue.wake();
  });
  if (socket.readyState > OPEN) inbox.end();

  const transport: BuiltInTransport = {
    get closeReason() {
      return failure;
    },
    get isBuffering() {
      return isBuffering(socket);
    },
    waitForBuffer: (rt, onProgress) => waitForBuffer(rt, socket, onProgress),
    async send(rt, messages, onProgress) {
      await wait(rt, opening);
      if (isBuffering(socket)) await waitForBuffer(rt, socket, onProgress);
      if (socket.readyState !== OPEN) throw failure ?? new ClosedError("The WebSocket is closed");
      for (const message of messages) sendText(socket, message);
    },
    receive(rt, maxSize) {
      if (inbox.items.length === 0) socket.resume?.();
      return inbox.receive(rt, maxSize);
    },
    close() {
      inbox.discard();
      opening.queue.wake();
      // The peer's answer to the closing handshake has to be read.
      socket.resume?.();
      socket.close();
    },
  };
  return transport;
}
