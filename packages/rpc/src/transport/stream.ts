import type { AsyncRuntime, ByteStream, Connection } from "@anyrt/core";
import { badArgument, checkOptions } from "@anyrt/core/kit";
import { contentLength } from "../wire/content-length.js";
import type { Decoder, Framing } from "../wire/framing.js";
import { lines } from "../wire/lines.js";
import { encodeText } from "../wire/utf8.js";
import type { Attachment, BuiltInTransport, Meter, Origin, Transport } from "./transport.js";

const USAGE = 'streamTransport(stream, { framing: "lines" })';

const PIECE_BYTES = 256 * 1024;
/** A longer text is written in pieces. */
const MAX_WHOLE_LENGTH = 2 * PIECE_BYTES;

/** Options of `streamTransport`. */
export interface StreamOptions {
  /** One message a line, or headers before each. Default: "lines", except with `protocol: "lsp"`. */
  framing?: "lines" | "content-length" | undefined;
}

/** The framing that `options` name. */
export function framingOf(options: StreamOptions): Framing | undefined {
  checkOptions(options, { framing: "value" }, USAGE);
  const { framing } = options;
  if (framing === undefined) return undefined;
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

type Received = string[] | undefined;

/** Like the promise of `start`, but that is only called once there is someone to see it fail. */
function whenAwaited<T>(start: () => Promise<T>): PromiseLike<T> {
  // oxlint-disable-next-line unicorn/no-thenable
  return { then: (onValue, onError) => start().then(onValue, onError) };
}

/** What `fromNodeStream` offers besides. */
interface HostStream extends ByteStream {
  readonly isStdio?: boolean;
  flushed?(rt: AsyncRuntime): Promise<void>;
}

class StreamTransport implements BuiltInTransport {
  readonly trySend: Transport["trySend"];
  readonly #options: StreamOptions;
  readonly #stream: HostStream;
  readonly #isFramingChosen: boolean;
  #framing: Framing;
  #decoder: Decoder;
  #meter: Meter | undefined;
  #hasEnded = false;
  #readFault: { error: unknown } | undefined;
  /** What `trySend` ran into, for `send` to throw. */
  #writeFault: { error: unknown } | undefined;

  constructor(stream: ByteStream, options: StreamOptions) {
    const framing = framingOf(options);
    this.#options = options;
    this.#stream = stream;
    this.#isFramingChosen = framing !== undefined;
    this.#framing = framing ?? lines;
    this.#decoder = this.#framing.createDecoder();
    this.trySend = stream.tryWrite && this.#trySend.bind(this);
  }

  get origin(): Origin {
    return { maker: "streamTransport", optionNames: ["framing"], options: this.#options };
  }

  get isStdio(): boolean {
    return this.#stream.isStdio === true;
  }

  attach({ protocol, meter }: Attachment): void {
    this.#meter = meter;
    if (protocol !== "lsp" || this.#isFramingChosen) return;
    this.#framing = contentLength;
    this.#decoder = contentLength.createDecoder();
  }

  send(rt: AsyncRuntime, messages: readonly string[], onProgress?: () => void): Promise<void> {
    if (this.#writeFault) return Promise.reject(this.#writeFault.error);
    const stream = this.#stream;
    const text = this.#framing.frame(messages);
    if (text.length > MAX_WHOLE_LENGTH)
      return writeInPieces(rt, stream, encodeText(text), onProgress);
    return stream.acceptsText
      ? (stream as Connection).write(rt, text)
      : stream.write(rt, encodeText(text));
  }

  receive(rt: AsyncRuntime, maxSize: number): Promise<Received> {
    if (this.#readFault) return Promise.reject(this.#readFault.error);
    if (this.#hasEnded) return Promise.resolve(undefined);
    const { unfinished } = this.#decoder;
    const holding = unfinished > 0 ? this.#meter?.grow(rt, unfinished) : undefined;
    if (holding) return holding.then(() => this.#readOn(rt, maxSize));
    // Nearly every chunk ends a message, and then this takes a single promise.
    return this.#read(rt, (chunk) => {
      const messages = this.#decode(chunk, maxSize);
      return messages?.length === 0 ? whenAwaited(() => this.#readOn(rt, maxSize)) : messages;
    });
  }

  async flushed(rt: AsyncRuntime): Promise<void> {
    await this.#stream.flushed?.(rt);
  }

  async outwait(rt: AsyncRuntime): Promise<void> {
    this.#decoder = this.#framing.createDecoder();
    this.#stream.end();
    while ((await this.#stream.read(rt)) !== undefined);
  }

  close(): void {
    this.#stream.close();
  }

  async #readOn(rt: AsyncRuntime, maxSize: number): Promise<Received> {
    for (;;) {
      const holding = this.#meter?.grow(rt, this.#decoder.unfinished);
      if (holding) await holding;
      const messages = await this.#read(rt, (chunk) => this.#decode(chunk, maxSize));
      if (messages?.length !== 0) return messages;
    }
  }

  #read(
    rt: AsyncRuntime,
    parse: (chunk: Uint8Array | undefined) => Received | PromiseLike<Received>,
  ): Promise<Received> {
    const stream = this.#stream;
    return stream.readWith ? stream.readWith(rt, parse) : stream.read(rt).then(parse);
  }

  #trySend(messages: readonly string[]): boolean {
    try {
      const text = this.#framing.frame(messages);
      return !this.#writeFault && text.length <= MAX_WHOLE_LENGTH && this.#stream.tryWrite!(text);
    } catch (error) {
      // A Node stream whose write has thrown takes later ones, and never sends them.
      this.#writeFault = { error };
      return false;
    }
  }

  /** An end or a fault is kept for the next `receive` if messages came before it. */
  #decode(chunk: Uint8Array | undefined, maxSize: number): Received {
    const messages: string[] & { then?: undefined } = [];
    // Resolving a promise looks for this, and would otherwise search two large prototypes.
    // oxlint-disable-next-line unicorn/no-thenable
    messages.then = undefined;
    this.#hasEnded = chunk === undefined;
    try {
      if (chunk) this.#decoder.push(chunk, maxSize, messages);
      else this.#decoder.end(maxSize, messages);
    } catch (error) {
      this.#readFault = { error };
      if (messages.length === 0) throw error;
    }
    if (messages.length > 0 || this.#hasEnded) this.#meter?.reset();
    return this.#hasEnded && messages.length === 0 ? undefined : messages;
  }
}

/**
 * A transport over TCP, a Unix socket, stdio or a simulated stream. It owns `stream`.
 *
 * @example
 * ```ts
 * import { createNodeRuntime, fromNodeStream } from "anyrt/node";
 * import { serve, streamTransport } from "anyrt/rpc";
 *
 * export function serveOnStdio(): void {
 *   const transport = streamTransport(fromNodeStream(process.stdin, process.stdout));
 *   serve(createNodeRuntime(), transport, { version: () => "1.0.0" });
 * }
 * ```
 */
export function streamTransport(stream: ByteStream, options: StreamOptions = {}): Transport {
  if (typeof stream?.read !== "function" || "pipe" in stream) {
    throw badArgument("a ByteStream (wrap a Node stream in fromNodeStream)", stream, USAGE);
  }
  return new StreamTransport(stream, options);
}
