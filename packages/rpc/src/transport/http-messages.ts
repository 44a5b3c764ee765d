import { ByteBuffer, LINE_FEED } from "@anyrt/core/kit";
import { messageTooLarge } from "../wire/errors.js";
import { decodeMessage } from "../wire/utf8.js";
import { bodyOf, type HttpBody, NDJSON } from "./http-body.js";

/** How MCP servers answer. */
export const EVENT_STREAM = "text/event-stream";
/** Room for "data: " and a line's end. */
const SLACK_BYTES = 8;

/** Each line, without its end. It reads no further than it is asked to. */
async function* linesOf(body: HttpBody, maxSize: number): AsyncGenerator<string, void> {
  const buffer = new ByteBuffer();
  for (;;) {
    const length = buffer.indexOf(LINE_FEED) + 1;
    if ((length || buffer.length) > maxSize + SLACK_BYTES) throw messageTooLarge(maxSize);
    if (length > 0) {
      yield decodeMessage(buffer.take(length)).trimEnd();
      continue;
    }
    const { done, value } = await body.read();
    if (done) break;
    buffer.append(value!);
  }
  if (buffer.length > 0) yield decodeMessage(buffer.bytes).trimEnd();
}

/** The data of each server-sent event. */
async function* eventsOf(body: HttpBody, maxSize: number): AsyncGenerator<string, void> {
  let data = "";
  for await (const line of linesOf(body, maxSize)) {
    if (line.startsWith("data:")) data += `${line.slice("data:".length)}\n`;
    if (data.length > maxSize + SLACK_BYTES) throw messageTooLarge(maxSize);
    if (line !== "") continue;
    if (data.trim() !== "") yield data.trim();
    data = "";
  }
}

/** The messages of a response that delivers them one by one, or undefined for any other. */
export function streamedMessages(
  response: Response,
  maxSize: number,
): AsyncIterable<string> | undefined {
  const type = response.headers.get("content-type") ?? "";
  if (!response.ok || response.body === null) return undefined;
  if (type.startsWith(EVENT_STREAM)) return eventsOf(bodyOf(response)!, maxSize);
  return type.startsWith(NDJSON) ? linesOf(bodyOf(response)!, maxSize) : undefined;
}
