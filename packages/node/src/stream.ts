import type { Duplex, Readable, Writable } from "node:stream";
import { type AsyncRuntime, type ByteStream, NetError, type Selectable, wait } from "@anyrt/core";
import { badArgument, BaseConnection } from "@anyrt/core/kit";
import { toNetError } from "./errors.js";
import { LendingSocket } from "./lending-socket.js";
import { isStdout, linger } from "./linger.js";
import { PieceWriter } from "./piece-writer.js";

/** Reading pauses, and writers wait, once this many bytes are buffered. */
const BUFFER_BYTES = 64 * 1024;

/** A `ByteStream` on Node streams. */
export class NodeStream extends BaseConnection {
  /** Whether it writes to this process's stdout. An RPC server then outlives the end of its input. */
  readonly isStdio: boolean;
  readonly #readable: Readable;
  readonly #writable: Writable;
  readonly #writer: PieceWriter;
  #buffered = 0;
  /** Whether the inbox holds one item, and that is borrowed. */
  #holdsLoan = false;
  #extendLinger: (() => void) | undefined;

  constructor(readable: Readable, writable: Writable) {
    super();
    this.#readable = readable;
    this.#writable = writable;
    this.isStdio = isStdout(writable);
    this.#writer = new PieceWriter(writable, () => {
      this.#extendLinger?.();
      this.writers.wake();
    });
    const cutOff = (): NetError => new NetError("ECONNRESET", "The stream closed before its end");
    const unwritable = (): void => this.failWrites(new NetError("EPIPE", "The stream has closed"));

    readable.pause();
    if (readable instanceof LendingSocket) readable.onBytes = this.#borrow.bind(this);
    readable.on("data", (chunk: Uint8Array | string) => this.#receive(chunk));
    readable.on("end", () => this.inbox.end());
    readable.on("error", (error) => this.inbox.fail(toNetError(error)));
    readable.on("close", () => this.inbox.hasEnded || this.inbox.fail(cutOff()));
    writable.on("drain", () => this.writers.wake());
    writable.on("error", (error) => this.failWrites(toNetError(error)));
    writable.on("close", unwritable);
    if (readable.readableEnded) this.inbox.end();
    else if (readable.destroyed) this.inbox.fail(cutOff());
    if (writable.destroyed) unwritable();
  }

  /** See `ByteStream`. */
  tryWrite(data: Uint8Array | string): boolean {
    return this.writeIfReady(data);
  }

  /** Waits until the system has all that was written, or never will. Cancelling ends the wait. */
  async flushed(rt: AsyncRuntime): Promise<void> {
    const writable = this.#writable;
    const until = (isDone: () => boolean): Promise<void> => {
      const isReady = (): boolean => isDone() || !writable.writable;
      return wait(rt, { label: "stream.flushed", queue: this.writers, isReady, take() {} });
    };
    await until(() => !this.#writer.isBusy);
    if (!writable.writable || writable.writableLength === 0) return;
    let isWritten = false;
    // Writes finish in order, so the callback of an empty one speaks for all before it.
    writable.write("", () => {
      isWritten = true;
      this.writers.wake();
    });
    await until(() => isWritten);
  }

  protected hasRoom(): boolean {
    if (this.#writer.isBusy) return false;
    return this.#writable.writableLength < BUFFER_BYTES || !this.#writable.writableNeedDrain;
  }

  protected transmit(data: Uint8Array | string): void {
    // A failed write destroys a duplex, and with it whatever has arrived and is not yet read.
    if (this.#writer.total === 0 && (this.#readable as unknown) === this.#writable)
      this.wantBytes();
    this.#writer.write(data);
  }

  protected takeBytes(): Uint8Array {
    return this.#holdsLoan ? this.lendBytes().slice() : this.lendBytes();
  }

  protected override lendBytes(): Uint8Array {
    const bytes = this.inbox.take();
    this.#holdsLoan = false;
    this.#buffered -= bytes.length;
    this.wantBytes();
    return bytes;
  }

  protected override wantBytes(): void {
    if (this.#buffered < BUFFER_BYTES && this.#readable.isPaused()) this.#readable.resume();
  }

  protected finishWriting(): void {
    this.#writer.end();
  }

  protected release(): void {
    this.#extendLinger = linger(this.#readable, this.#writable, this.#writer.total);
  }

  #receive(chunk: Uint8Array | string): void {
    const encoding = this.#readable.readableEncoding ?? "utf8";
    const bytes = typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk;
    this.#offer(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
    this.#pauseIfFull();
  }

  /** A reader that waits takes the bytes inside this call. Otherwise they are copied. */
  #borrow(bytes: Uint8Array): void {
    const { items } = this.inbox;
    // An ordinary socket reads once more when paused, and so notices an end or a reset a bit longer.
    this.#pauseIfFull();
    if (items.length > 0) return this.#offer(bytes.slice());
    this.#holdsLoan = true;
    this.#offer(bytes);
    this.#holdsLoan = false;
    if (items.length > 0) items.push(items.shift().slice());
  }

  #pauseIfFull(): void {
    if (this.#buffered >= BUFFER_BYTES && !this.inbox.hasEnded) this.#readable.pause();
  }

  #offer(bytes: Uint8Array): void {
    if (this.inbox.hasEnded) return;
    this.#buffered += bytes.length;
    this.inbox.push(bytes);
  }
}

/**
 * Wraps a Node duplex, such as a TLS socket, or a readable and a writable, such as stdin and stdout.
 * The wrapper owns them from then on.
 *
 * @example
 * ```ts
 * import { PassThrough } from "node:stream";
 * import { createNodeRuntime, fromNodeStream } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * using echo = fromNodeStream(new PassThrough());
 * await echo.write(rt, Uint8Array.of(7));
 * const bytes = await echo.read(rt);
 * console.log(bytes?.[0]); // prints 7
 * ```
 */
export function fromNodeStream(duplex: Duplex): ByteStream & Selectable<Uint8Array>;
export function fromNodeStream(
  readable: Readable,
  writable: Writable,
): ByteStream & Selectable<Uint8Array>;
export function fromNodeStream(
  readable: Readable,
  writable = readable as Duplex as Writable,
): NodeStream {
  const usage = "fromNodeStream(socket), or fromNodeStream(process.stdin, process.stdout)";
  if (typeof readable?.pause !== "function")
    throw badArgument("a readable stream", readable, usage);
  if (typeof writable?.cork !== "function") throw badArgument("a writable stream", writable, usage);
  return new NodeStream(readable, writable);
}
