import { checkRuntime } from "../kernel/task/task.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, badNumber, checkCount, checkLimit } from "../support/arguments.js";
import { checkOptions, type OptionKinds } from "../support/options.js";
import { printAs } from "../support/print.js";
import { ANY_BYTES, type Cut, delimitedCut, exactCut, frameCut, lineCut } from "./cuts.js";
import { FRAME_OPTIONS, FrameFormat, type FrameOptions } from "./frames.js";
import { Intake } from "./intake.js";
import type { ByteStream } from "./net.js";
import { Pieces } from "./pieces.js";

const USAGE = "byteReader(stream, { maxLineLength: 1024, maxFrameLength: 65_536 })";
const DEFAULT_MAX_LINE_LENGTH = 64 * 1024;

/** Options of `byteReader`. */
export interface ByteReaderOptions extends FrameOptions {
  /** The most bytes in a line, or before a delimiter. Default: 64 KiB. */
  maxLineLength?: number | undefined;
}

const OPTIONS: OptionKinds<ByteReaderOptions> = { ...FRAME_OPTIONS, maxLineLength: "value" };

/**
 * Reads a stream in lines, counted bytes and frames, in any mix. Each read gives undefined if the
 * stream ends before its first byte, and rejects with `FramingError` if its piece is past a limit or
 * cut short. Tasks that share a reader are served in arrival order.
 */
export class ByteReader {
  static {
    printAs(this, ["buffered"]);
  }

  /** The lines, as `readLine` gives them, for `select` and `for await`. */
  readonly lines: Pieces<string>;
  /** The frames, as `readFrame` gives them, for `select` and `for await`. */
  readonly frames: Pieces<Uint8Array>;
  readonly #intake: Intake;
  readonly #maxLineLength: number;
  readonly #format: FrameFormat;
  readonly #line: Cut<string>;
  readonly #frame: Cut<Uint8Array>;

  /** @internal */
  constructor(stream: ByteStream, options: ByteReaderOptions | undefined) {
    checkOptions(options, OPTIONS, USAGE);
    this.#maxLineLength = options?.maxLineLength ?? DEFAULT_MAX_LINE_LENGTH;
    checkLimit(this.#maxLineLength, USAGE);
    this.#format = new FrameFormat(options, USAGE);
    this.#intake = new Intake(stream);
    this.#line = lineCut(this.#maxLineLength);
    this.#frame = frameCut(this.#format);
    this.lines = new Pieces(this.#intake, this.#line);
    this.frames = new Pieces(this.#intake, this.#frame);
  }

  /** How many bytes it has taken from the stream and not yet given out. */
  get buffered(): number {
    return this.#intake.buffer.length;
  }

  /** Waits for any bytes, and gives the buffered ones first. Cancelling takes nothing. */
  read(rt: AsyncRuntime): Promise<Uint8Array | undefined> {
    return this.#read(rt, ANY_BYTES);
  }

  /**
   * Waits for a line of UTF-8, and gives it without its "\n" or "\r\n". The last line needs neither.
   * Cancelling takes nothing.
   */
  readLine(rt: AsyncRuntime): Promise<string | undefined> {
    return this.#read(rt, this.#line);
  }

  /** Waits for the byte `delimiter`, drops it, and gives what came before. Cancelling takes nothing. */
  readUntil(rt: AsyncRuntime, delimiter: number): Promise<Uint8Array | undefined> {
    const usage = "reader.readUntil(rt, 0x00)";
    checkRuntime(rt, usage);
    return this.#read(rt, this.#delimited(delimiter, usage));
  }

  /** Waits for exactly `length` bytes. Cancelling takes nothing. */
  readExact(rt: AsyncRuntime, length: number): Promise<Uint8Array | undefined> {
    const usage = "reader.readExact(rt, 16)";
    checkRuntime(rt, usage);
    return this.#read(rt, this.#exact(length, usage));
  }

  /** Waits for a length-prefixed frame, and gives its payload. Cancelling takes nothing. */
  readFrame(rt: AsyncRuntime): Promise<Uint8Array | undefined> {
    return this.#read(rt, this.#frame);
  }

  /** The pieces that `readUntil` gives, for `select` and `for await`. */
  until(delimiter: number): Pieces<Uint8Array> {
    return new Pieces(this.#intake, this.#delimited(delimiter, "reader.until(0x00)"));
  }

  /** The pieces that `readExact` gives, for `select` and `for await`. */
  exactly(length: number): Pieces<Uint8Array> {
    return new Pieces(this.#intake, this.#exact(length, "reader.exactly(16)"));
  }

  #read<T>(rt: AsyncRuntime, cut: Cut<T>): Promise<T | undefined> {
    return this.#intake.read(rt, cut, () => this.#intake.take(cut));
  }

  #delimited(delimiter: number, usage: string): Cut<Uint8Array> {
    if (!Number.isInteger(delimiter) || delimiter < 0 || delimiter > 255) {
      throw badNumber("a byte from 0 to 255", delimiter, usage);
    }
    return delimitedCut(delimiter, this.#maxLineLength);
  }

  #exact(length: number, usage: string): Cut<Uint8Array> {
    checkCount(length, 0, usage);
    return exactCut(length, this.#format.maxLength);
  }
}

/**
 * Makes a buffered reader of `stream`. From then on, read only through the reader, since it may hold
 * bytes. Writing to the stream and closing it stay with the caller.
 *
 * @example
 * ```ts
 * import { PassThrough } from "node:stream";
 * import { byteReader } from "anyrt";
 * import { createNodeRuntime, fromNodeStream } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const stream = fromNodeStream(new PassThrough().end("one\ntwo\n"));
 * const reader = byteReader(stream);
 * console.log(await reader.readLine(rt)); // prints one
 * ```
 */
export function byteReader(stream: ByteStream, options?: ByteReaderOptions): ByteReader {
  if (typeof stream?.read !== "function" || "pipe" in stream) {
    throw badArgument("a ByteStream (wrap a Node stream in fromNodeStream)", stream, USAGE);
  }
  return new ByteReader(stream, options);
}
