import { ByteBuffer, LINE_FEED } from "@anyrt/core/kit";
import { messageTooLarge, ProtocolError } from "./errors.js";
import type { Decoder, Framing } from "./framing.js";
import { byteLength, decodeMessage } from "./utf8.js";

const MAX_HEADER_BYTES = 16 * 1024;

class ContentLengthDecoder implements Decoder {
  private readonly buffer = new ByteBuffer();
  private headerBytes = 0;
  private contentLength: number | undefined = undefined;
  private isInBody = false;

  get unfinished(): number {
    return this.headerBytes + this.buffer.length;
  }

  push(chunk: Uint8Array, maxSize: number, messages: string[]): void {
    const { buffer } = this;
    buffer.append(chunk);
    while (this.isInBody ? buffer.length >= this.contentLength! : this.readHeaderLine(maxSize)) {
      if (!this.isInBody || buffer.length < this.contentLength!) continue;
      messages.push(decodeMessage(buffer.take(this.contentLength!)));
      this.isInBody = false;
      this.contentLength = undefined;
      this.headerBytes = 0;
    }
    buffer.keep();
  }

  end(): void {
    if (this.headerBytes > 0 || decodeMessage(this.buffer.bytes).trim() !== "") {
      throw new ProtocolError("The stream ended in the middle of a message");
    }
  }

  /** Returns false if no whole line is there yet. */
  private readHeaderLine(maxSize: number): boolean {
    const { buffer } = this;
    const length = buffer.indexOf(LINE_FEED) + 1;
    if (this.headerBytes + (length || buffer.length) > MAX_HEADER_BYTES) {
      throw new ProtocolError(`A message's headers are larger than ${MAX_HEADER_BYTES} bytes`);
    }
    if (length === 0) return false;

    const line = decodeMessage(buffer.take(length)).trim();
    if (line !== "") {
      this.headerBytes += length;
      this.readHeader(line, maxSize);
    } else if (this.headerBytes > 0) {
      if (this.contentLength === undefined)
        throw new ProtocolError("A message has no Content-Length header");
      this.isInBody = true;
    }
    return true;
  }

  private readHeader(line: string, maxSize: number): void {
    if (line.startsWith("{") || line.startsWith("[")) {
      throw new ProtocolError(
        'Expected a Content-Length header, got JSON. Does the peer use "lines" framing?',
      );
    }
    const colon = line.indexOf(":");
    if (colon < 0 || line.slice(0, colon).trim().toLowerCase() !== "content-length") return;
    const digits = line.slice(colon + 1).trim();
    const length = Number(digits);
    if (!/^\d+$/.test(digits) || length !== (this.contentLength ?? length)) {
      throw new ProtocolError(
        `A message has a bad Content-Length: ${JSON.stringify(digits.slice(0, 40))}`,
      );
    }
    if (length > maxSize) throw messageTooLarge(maxSize);
    this.contentLength = length;
  }
}

/** Headers before each message, as in the Language Server Protocol. */
export const contentLength: Framing = {
  frame: (messages) =>
    messages.map((message) => `Content-Length: ${byteLength(message)}\r\n\r\n${message}`).join(""),
  createDecoder: () => new ContentLengthDecoder(),
};
