// RESP2, the Redis protocol. Strings here hold one byte in each character, so any value survives.

import {
  type ByteReader,
  byteReader,
  type ByteStream,
  ClosedError,
  FramingError,
  type Pieces,
  type Selectable,
} from "@anyrt/core";

/** The most bytes in one frame. */
const MAX_FRAME_BYTES = 64 * 2 ** 20;
const MAX_LINE_BYTES = 64 * 1024;
const MAX_ITEMS = 1024 * 1024;
const LINE_FEED = 0x0a;
const HEADER = Symbol("a header, with more to come");

/** A value on the wire. A string is a bulk string, and null is the missing one. */
export type Frame = string | number | null | { status: string } | { error: string } | Frame[];

/** The peer sent something that is not RESP. The connection cannot go on. */
export class RespError extends Error {}

/** The wire form of `frame`. */
export function encode(frame: Frame): string {
  if (frame === null) return "$-1\r\n";
  if (typeof frame === "string") return `$${frame.length}\r\n${frame}\r\n`;
  if (typeof frame === "number") return `:${frame}\r\n`;
  if (Array.isArray(frame)) return `*${frame.length}\r\n${frame.map(encode).join("")}`;
  // An error can quote what the client sent, which must not be able to end the line.
  return (
    `${"error" in frame ? `-${frame.error}` : `+${frame.status}`}`.replace(/[\r\n]/g, " ") + "\r\n"
  );
}

function parseLength(digits: string, most: number, what: string): number {
  if (/^(-1|\d{1,10})$/.test(digits) && Number(digits) <= most) return Number(digits);
  throw new RespError(`invalid ${what} length`);
}

function toText(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/** Reads frames from a stream. It keeps its place inside an array, so nothing is parsed twice. */
export class Parser {
  /** Whether `next` has met the stream's end, be it between frames or inside one. */
  hasEnded = false;
  private readonly reader: ByteReader;
  /** Lines as bytes, because an inline command need not be UTF-8. */
  private readonly lines: Pieces<Uint8Array>;
  private array: { items: Frame[]; length: number; bytes: number } | undefined = undefined;
  /** The bulk string whose header has been read, with its line end. */
  private bulk: Pieces<Uint8Array> | undefined = undefined;

  /** A server takes any line that does not start an array as an inline command, as from telnet. */
  constructor(
    stream: ByteStream,
    private readonly isServer: boolean,
  ) {
    this.reader = byteReader(stream, {
      maxLineLength: MAX_LINE_BYTES,
      maxFrameLength: MAX_FRAME_BYTES + 2,
    });
    this.lines = this.reader.until(LINE_FEED);
  }

  /** A source for `select` that is ready when `next` can get further, and closed at the end. */
  get readable(): Selectable<void> {
    return (this.bulk ?? this.lines).readable;
  }

  /** The next frame, or undefined until more bytes have come. */
  next(): Frame | undefined {
    for (;;) {
      const { array } = this;
      if (array && array.items.length === array.length) {
        this.array = undefined;
        return array.items;
      }
      const piece = this.nextPiece();
      if (piece === undefined) return undefined;
      const item = this.bulk ? this.parseBulk(piece) : this.parseLine(piece);
      if (item === HEADER) continue;
      if (array === undefined) return item;
      array.items.push(item);
    }
  }

  private nextPiece(): string | undefined {
    try {
      const piece = (this.bulk ?? this.lines).tryRecv();
      return piece && toText(piece.value);
    } catch (error) {
      if (!(error instanceof FramingError || error instanceof ClosedError)) throw error;
      if (error.code === "ANYRT_TOO_LONG") throw new RespError("too long a line");
      this.hasEnded = true;
      return undefined;
    }
  }

  private parseBulk(text: string): string {
    if (!text.endsWith("\r\n")) throw new RespError("a bulk string is longer than it said");
    this.bulk = undefined;
    return text.slice(0, -2);
  }

  private parseLine(text: string): Frame | typeof HEADER {
    const line = text.endsWith("\r") ? text.slice(0, -1) : text;
    const type = line[0];
    const rest = line.slice(1);

    if (type === "*" && !this.array) {
      this.array = {
        items: [],
        length: Math.max(0, parseLength(rest, MAX_ITEMS, "multibulk")),
        bytes: 0,
      };
      return HEADER;
    }
    if (this.isServer && !this.array) return line.match(/[^ \t]+/g) ?? [];
    if (type === "$") return this.beginBulk(rest);
    if (this.isServer) throw new RespError(`expected '$', got '${type ?? ""}'`);
    if (type === ":") return Number(rest);
    if (type === "+" || type === "-") return type === "+" ? { status: rest } : { error: rest };
    throw new RespError(`unexpected '${type ?? ""}'`);
  }

  private beginBulk(digits: string): typeof HEADER | null {
    const length = parseLength(digits, MAX_FRAME_BYTES - (this.array?.bytes ?? 0), "bulk");
    if (length < 0 && this.isServer) throw new RespError("invalid bulk length");
    if (length < 0) return null;
    if (this.array) this.array.bytes += length;
    this.bulk = this.reader.exactly(length + 2);
    return HEADER;
  }
}

/** Wire text as bytes. */
export function toBytes(text: string): Uint8Array {
  return Buffer.from(text, "latin1");
}
