import { decodeText } from "@anyrt/core/kit";

let encoder: TextEncoder | undefined;

/** `text` as UTF-8. */
export function encodeText(text: string): Uint8Array {
  return (encoder ??= new TextEncoder()).encode(text);
}

/** A message's text. One that is not UTF-8 becomes a parse error, rather than data with holes. */
export function decodeMessage(bytes: Uint8Array | ArrayBuffer): string {
  return decodeText(bytes) ?? "\ufffd";
}

const NOT_ASCII = /[^\0-\x7f]/;

/** How many bytes `text` takes as UTF-8. */
export function byteLength(text: string): number {
  return NOT_ASCII.test(text) ? encodeText(text).length : text.length;
}

/** Whether `text` takes more than `limit` bytes. Most texts are too short to need counting. */
export function isLarger(text: string, limit: number): boolean {
  return text.length * 3 > limit && (text.length > limit || byteLength(text) > limit);
}
