// The ways to cut the next piece off a buffer. None uses up a byte before its piece is whole, which
// is why a read can be cancelled at any point, and the next may ask for another kind of piece.

import { type ByteBuffer, LINE_FEED } from "./byte-buffer.js";
import type { FrameFormat } from "./frames.js";
import { FramingError } from "./framing-error.js";
import { decodeText } from "./utf8.js";

const CARRIAGE_RETURN = 0x0d;

/** One way to cut. */
export interface Cut<T> {
  /** The method that waits for such a piece. */
  readonly label: string;
  /** Whether `buffer` holds a whole piece, or enough to refuse it. */
  isReady(buffer: ByteBuffer): boolean;
  /** Uses up a piece. It is also called on what is left when the stream has ended. */
  take(buffer: ByteBuffer): T;
}

function tooLong(what: string, option: string, limit: number): FramingError {
  return new FramingError("ANYRT_TOO_LONG", `${what} is over the ${option} of ${limit} bytes`);
}

function truncated(where: string): FramingError {
  return new FramingError("ANYRT_TRUNCATED", `The stream ended ${where}`);
}

/** A copy, so that a piece can be kept or transferred without the buffer's memory. */
function copy(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}

/** Whatever has arrived. */
export const ANY_BYTES: Cut<Uint8Array> = {
  label: "reader.read",
  isReady: (buffer) => buffer.length > 0,
  take: (buffer) => copy(buffer.take(buffer.length)),
};

/** How many bytes come before `delimiter`, or have come so far. */
function lengthBefore(buffer: ByteBuffer, delimiter: number): number {
  const index = buffer.indexOf(delimiter);
  return index < 0 ? buffer.length : index;
}

function lineLength(buffer: ByteBuffer): number {
  const length = lengthBefore(buffer, LINE_FEED);
  return buffer.bytes[length - 1] === CARRIAGE_RETURN ? length - 1 : length;
}

/** A line of UTF-8, without its "\n" or "\r\n". The last one needs neither. */
export function lineCut(maxLength: number): Cut<string> {
  return {
    label: "reader.readLine",
    isReady: (buffer) => buffer.indexOf(LINE_FEED) >= 0 || lineLength(buffer) > maxLength,
    take(buffer) {
      const length = lineLength(buffer);
      if (length > maxLength) throw tooLong("A line", "maxLineLength", maxLength);
      const line = buffer.take(buffer.indexOf(LINE_FEED) + 1 || buffer.length);
      const text = decodeText(line.subarray(0, length));
      if (text === undefined) throw new FramingError("ANYRT_NOT_UTF8", "A line is not UTF-8");
      return text;
    },
  };
}

/** The bytes before `delimiter`, which is used up too. */
export function delimitedCut(delimiter: number, maxLength: number): Cut<Uint8Array> {
  return {
    label: "reader.readUntil",
    isReady: (buffer) => buffer.indexOf(delimiter) >= 0 || buffer.length > maxLength,
    take(buffer) {
      const length = lengthBefore(buffer, delimiter);
      if (length > maxLength) throw tooLong("An undelimited run", "maxLineLength", maxLength);
      if (length === buffer.length) throw truncated(`before the delimiter ${delimiter}`);
      return copy(buffer.take(length + 1).subarray(0, length));
    },
  };
}

/** Exactly `length` bytes. */
export function exactCut(length: number, maxLength: number): Cut<Uint8Array> {
  return {
    label: "reader.readExact",
    isReady: (buffer) => buffer.length >= length || length > maxLength,
    take(buffer) {
      if (length > maxLength) throw tooLong(`A read of ${length}`, "maxFrameLength", maxLength);
      if (buffer.length < length) throw truncated(`after ${buffer.length} of ${length} bytes`);
      return copy(buffer.take(length));
    },
  };
}

/** The payload of a length-prefixed frame. */
export function frameCut(format: FrameFormat): Cut<Uint8Array> {
  const { prefixLength, maxLength } = format;
  return {
    label: "reader.readFrame",
    isReady(buffer) {
      if (buffer.length < prefixLength) return false;
      const length = format.readPrefix(buffer.bytes);
      return buffer.length >= prefixLength + length || length > maxLength;
    },
    take(buffer) {
      if (buffer.length < prefixLength) throw truncated("inside a frame's length");
      const length = format.readPrefix(buffer.bytes);
      if (length > maxLength) throw tooLong(`A frame of ${length}`, "maxFrameLength", maxLength);
      const arrived = buffer.length - prefixLength;
      if (arrived < length) throw truncated(`after ${arrived} of a frame's ${length} bytes`);
      return copy(buffer.take(prefixLength + length).subarray(prefixLength));
    },
  };
}
