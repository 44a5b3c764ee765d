import { decodeText } from "@anyrt/core/kit";

let encoder: TextEncoder | undefined;

/** `text` as UTF-8. */
export function encodeText(text: string): Uint8Array {
  encoder ??= new TextEncoder();
  return encoder.encode(text);
}

/** Stands for the text of a message that is not UTF-8. */
export const NOT_UTF8 = "\ufffd";

/** A message's text. One that is not UTF-8 becomes a parse error, rather than data with holes. */
export function decodeMessage(bytes: Uint8Array | ArrayBuffer): string {
  return decodeText(bytes) ?? NOT_UTF8;
}

const NOT_ASCII = /[^\0-\x7f]/;

const NOT_LATIN1 = /[^\0-\xff]/;
/** A shorter text is not worth looking at. */
const LONG_TEXT = 4096;

/** At most how much memory `text` takes. Engines use two bytes a character unless all fit in one. */
export function textBytes(text: string): number {
  return text.length < LONG_TEXT || NOT_LATIN1.test(text) ? 2 * text.length : text.length;
}

/** How many bytes `text` takes as UTF-8. */
export function byteLength(text: string): number {
  return NOT_ASCII.test(text) ? encodeText(text).length : text.length;
}

/** Whether `text` takes more than `limit` bytes. Most texts are too short to need counting. */
export function isLarger(text: string, limit: number): boolean {
  return text.length * 3 > limit && (text.length > limit || byteLength(text) > limit);
}

/** Whether `text` was decoded from another encoding than UTF-8. */
export function isMisencoded(text: string): boolean {
  // UTF-16 without a BOM is valid UTF-8, with a zero byte for each ASCII character.
  return text === NOT_UTF8 || /^.?\0.?\0|^.\0/s.test(text);
}
