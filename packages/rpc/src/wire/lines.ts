import { ByteBuffer, decodeText, LINE_FEED } from "@anyrt/core/kit";
import { messageTooLarge } from "./errors.js";
import type { Decoder, Framing } from "./framing.js";
import { decodeMessage, isLarger } from "./utf8.js";

/** Room for a BOM and a carriage return, which do not count as part of a message. */
const SLACK_BYTES = 4;

/** For bytes in which some line is not UTF-8. The others must not suffer for it. */
function decodeByLine(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0, end; start < bytes.length; start = end) {
    end = bytes.indexOf(LINE_FEED, start) + 1 || bytes.length;
    text += `${decodeMessage(bytes.subarray(start, end))}\n`;
  }
  return text;
}

function emit(bytes: Uint8Array, maxSize: number, messages: string[]): void {
  const text = decodeText(bytes) ?? decodeByLine(bytes);
  // For the usual line or two, `split` takes several times as long.
  for (let start = 0, end; start < text.length; start = end) {
    end = text.indexOf("\n", start) + 1 || text.length;
    const message = text.slice(start, end).trim();
    if (isLarger(message, maxSize)) throw messageTooLarge(maxSize);
    if (message !== "") messages.push(message);
  }
}

class LineDecoder implements Decoder {
  private readonly buffer = new ByteBuffer();

  get unfinished(): number {
    return this.buffer.length;
  }

  push(chunk: Uint8Array, maxSize: number, messages: string[]): void {
    const { buffer } = this;
    emit(buffer.takeLinesWith(chunk), maxSize, messages);
    if (buffer.length > maxSize + SLACK_BYTES) throw messageTooLarge(maxSize);
    buffer.keep();
  }

  end(maxSize: number, messages: string[]): void {
    emit(this.buffer.bytes, maxSize, messages);
  }
}

/** One message on each line. */
export const lines: Framing = {
  frame: (messages) => `${messages.join("\n")}\n`,
  createDecoder: () => new LineDecoder(),
};
