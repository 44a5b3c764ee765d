// RESP2, the Redis protocol. Strings here hold one byte in each character, so any value survives.

/** The most bytes in one frame. */
const MAX_FRAME_BYTES = 64 * 2 ** 20;
const MAX_LINE_BYTES = 64 * 1024;
const MAX_ITEMS = 1024 * 1024;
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

/** Cuts bytes into frames. It keeps its place inside an array, so nothing is parsed twice. */
export class Parser {
  private text = "";
  private at = 0;
  private array: { items: Frame[]; length: number; bytes: number } | undefined = undefined;
  /** The length of the bulk string whose header has been read. */
  private bulk: number | undefined = undefined;

  /** A server takes any line that does not start an array as an inline command, as from telnet. */
  constructor(private readonly isServer: boolean) {}

  push(bytes: Uint8Array): void {
    const chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
    this.text = (this.at === 0 ? this.text : this.text.slice(this.at)) + chunk;
    this.at = 0;
  }

  /** The next frame, or undefined until more bytes have come. */
  next(): Frame | undefined {
    for (;;) {
      const { array } = this;
      if (array && array.items.length === array.length) {
        this.array = undefined;
        return array.items;
      }
      const item = this.bulk === undefined ? this.readLine() : this.readBulk(this.bulk);
      if (item === undefined) return undefined;
      if (item === HEADER) continue;
      if (array === undefined) return item;
      array.items.push(item);
    }
  }

  private readBulk(length: number): string | undefined {
    const end = this.at + length;
    if (this.text.length < end + 2) return undefined;
    if (!this.text.startsWith("\r\n", end))
      throw new RespError("a bulk string is longer than it said");
    const value = this.text.slice(this.at, end);
    this.at = end + 2;
    this.bulk = undefined;
    return value;
  }

  private readLine(): Frame | typeof HEADER | undefined {
    const end = this.text.indexOf("\n", this.at);
    if ((end < 0 ? this.text.length : end) - this.at > MAX_LINE_BYTES)
      throw new RespError("too long a line");
    if (end < 0) return undefined;
    const line = this.text.slice(this.at, this.text[end - 1] === "\r" ? end - 1 : end);
    const [type, rest] = [line[0], line.slice(1)];
    this.at = end + 1;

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
    this.bulk = length;
    return HEADER;
  }
}

/** Wire text as bytes. */
export function toBytes(text: string): Uint8Array {
  return Buffer.from(text, "latin1");
}
