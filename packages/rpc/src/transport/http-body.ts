import { ByteBuffer } from "@anyrt/core/kit";
import { messageTooLarge } from "../wire/errors.js";
import { decodeMessage } from "../wire/utf8.js";

/**
 * The text of a request's or response's body. Throws `ProtocolError` as soon as it is too large.
 * The rest is left unread and not cancelled: Node 20 crashes if a request's body is.
 */
export async function readBody(
  { body, headers }: Request | Response,
  maxSize: number,
): Promise<string> {
  if (body === null) return "";
  const reader = body.getReader();
  const buffer = new ByteBuffer();
  const declared = Number(headers.get("content-length"));
  while (!(declared > maxSize) && buffer.length <= maxSize) {
    const { done, value } = await reader.read();
    if (done) return decodeMessage(buffer.bytes);
    buffer.append(value);
  }
  reader.releaseLock();
  throw messageTooLarge(maxSize);
}
