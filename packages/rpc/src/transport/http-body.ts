import { ByteBuffer } from "@anyrt/core/kit";
import { messageTooLarge } from "../wire/errors.js";
import { decodeMessage } from "../wire/utf8.js";

/** The body of a request or a response. */
export interface HttpBody {
  /** The size that its headers declare, if they do. */
  readonly declaredSize: number;
  read(): Promise<{ readonly done?: boolean | undefined; readonly value?: Uint8Array | undefined }>;
  /** Hands the unread rest back to its owner. */
  release?(): void;
}

/** The body of `message`, if it has one. */
export function bodyOf({ body, headers }: Request | Response): HttpBody | undefined {
  if (body === null) return undefined;
  const reader = body.getReader();
  const declaredSize = Number(headers.get("content-length"));
  return { declaredSize, read: () => reader.read(), release: () => reader.releaseLock() };
}

/**
 * The text of a body. Throws `ProtocolError` as soon as it is too large. The rest is left unread
 * and not cancelled: Node 20 crashes if a request's body is. `onGrowth` can hold the reading back.
 */
export async function readBody(
  body: HttpBody | undefined,
  maxSize: number,
  onGrowth?: (size: number) => Promise<void> | undefined,
): Promise<string> {
  if (body === undefined) return "";
  const buffer = new ByteBuffer();
  while (!(body.declaredSize > maxSize) && buffer.length <= maxSize) {
    const holding = onGrowth?.(buffer.length);
    if (holding) await holding;
    const { done, value } = await body.read();
    if (done) return decodeMessage(buffer.bytes);
    buffer.append(value!);
  }
  body.release?.();
  throw messageTooLarge(maxSize);
}

/** The type of a response that holds one message on each line. */
export const NDJSON = "application/x-ndjson";
