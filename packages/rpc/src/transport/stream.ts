import type { AsyncRuntime, ByteStream, Connection } from "@anyrt/core";
import { badArgument } from "@anyrt/core/kit";
import { contentLength } from "../wire/content-length.js";
import type { Framing } from "../wire/framing.js";
import { lines } from "../wire/lines.js";
import { encodeText } from "../wire/utf8.js";
import type { Transport } from "./transport.js";

const USAGE = 'streamTransport(stream, { framing: "lines" })';

const PIECE_BYTES = 256 * 1024;

/** Options of `streamTransport`. */
export interface StreamOptions {
  /** One message a line (default), or the Language Server Protocol's headers. */
  framing?: "lines" | "content-length" | undefined;
}

/** The framing that `options` name. */
export function framingOf({ framing = "lines" }: StreamOptions): Framing {
  if (framing === "lines") return lines;
  if (framing === "content-length") return contentLength;
  throw badArgument('"lines" or "content-length"', framing, USAGE);
}

/** One large write would hide from `stallTimeout` that the peer is reading. */
async function writeInPieces(
  rt: AsyncRuntime,
  stream: ByteStream,
  bytes: Uint8Array,
  onProgress: (() => void) | undefined,
): Promise<void> {
  let sent = 0;
  try {
    for (; sent < bytes.length; sent += PIECE_BYTES) {
      await stream.write(rt, bytes.subarray(sent, sent + PIECE_BYTES));
      onProgress?.();
    }
  } catch (error) {
    if (sent === 0 || !rt.isCancelled) throw error;
    // Half a message would spoil the stream.
    await rt.shield((rt) => stream.write(rt, bytes.subarray(sent)));
  }
}

/** A transport over TCP, a Unix socket, stdio or a simulated stream. It owns `stream`. */
export function streamTransport(stream: ByteStream, options: StreamOptions = {}): Transport {
  if (typeof stream?.read !== "function" || "pipe" in stream) {
    throw badArgument("a ByteStream (wrap a Node stream in fromNodeStream)", stream, USAGE);
  }
  const framing = framingOf(options);
  const decoder = framing.createDecoder();
  let hasEnded = false;
  let fault: { error: unknown } | undefined;

  return {
    send(rt, messages, onProgress) {
      const text = framing.frame(messages);
      if (text.length > 2 * PIECE_BYTES)
        return writeInPieces(rt, stream, encodeText(text), onProgress);
      return stream.acceptsText
        ? (stream as Connection).write(rt, text)
        : stream.write(rt, encodeText(text));
    },
    async receive(rt, maxSize) {
      const messages: string[] = [];
      while (messages.length === 0) {
        if (fault) throw fault.error;
        if (hasEnded) return undefined;
        const chunk = await stream.read(rt);
        hasEnded = chunk === undefined;
        try {
          if (chunk) decoder.push(chunk, maxSize, messages);
          else decoder.end(maxSize, messages);
        } catch (error) {
          fault = { error };
        }
      }
      return messages;
    },
    close: () => stream.close(),
  };
}
