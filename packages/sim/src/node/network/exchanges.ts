import type { Cargo } from "../../hosts/link.js";
import { captureOrigin } from "../../world/origin.js";

/** Enough for any first line that is worth showing. */
const HEAD_BYTES = 512;
const REQUEST_LINE = /^([A-Z-]{3,20} \S+) HTTP\/1\.[01]\r\n/;
const STATUS_LINE = /^HTTP\/1\.[01] (\d{3}[^\r]*)\r\n/;

/** Names the HTTP messages that one boot writes, for reports and timelines. */
export class Exchanges {
  /** Where the requests that are not yet written were made, oldest first. */
  private readonly origins = new Map<string, Error[]>();

  /** The program is making a request, such as "POST /charge", which is written some steps later. */
  noteRequest(request: string): void {
    this.origins.set(request, [...(this.origins.get(request) ?? []), captureOrigin()]);
  }

  /** What `data` is, if it begins an HTTP message. */
  describe(data: string | Uint8Array): Cargo | undefined {
    const start = data.slice(0, HEAD_BYTES);
    const head = typeof start === "string" ? start : String.fromCharCode(...start);
    const request = REQUEST_LINE.exec(head)?.[1];
    const text = request ?? STATUS_LINE.exec(head)?.[1];
    if (text === undefined) return undefined;
    return { text, origin: this.origins.get(text)?.shift() ?? captureOrigin() };
  }
}
