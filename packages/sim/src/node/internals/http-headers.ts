// Node writes the Date header from a cache that the real clock fills. The places where it makes
// headers are also the last ones with the program's call on the stack.

import type { OutgoingMessage } from "node:http";
import type { Http2Session } from "node:http2";
import { builtins } from "../../platform/platform.js";
import { internalBinding, internalModule } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import { ownerOf } from "./owner.js";
import { bottomHandle } from "./sockets.js";
import { StreamHandle } from "./stream-handle.js";

/** What the simulation does for the code that runs now. */
export interface HeaderHost {
  wallClock(): number;
  /** The program is making a request, such as "POST /charge". */
  noteRequest(request: string): void;
  /** An HTTP/2 request has come over `handle`. */
  noteStream(handle: StreamHandle, request: string): void;
  /** Native code is about to put work off to a turn of the real event loop. */
  expectRealTurns(): void;
}

type Message = OutgoingMessage & { _header: string; method?: string; path?: string };

const DATE_FIELD = "\r\nDate: ";

let latest = { second: NaN, date: "" };

function dateOf(host: HeaderHost): string {
  const second = Math.floor(host.wallClock() / 1000);
  if (second !== latest.second) latest = { second, date: new Date(second * 1000).toUTCString() };
  return latest.date;
}

/** Whether an object of headers, or a list of names and values or of pairs, sets the date. */
function hasDate(headers: unknown): boolean {
  const names = Array.isArray(headers)
    ? headers.flatMap((item: unknown, i): unknown[] =>
        Array.isArray(item) ? [item[0]] : i % 2 === 0 ? [item] : [],
      )
    : Object.keys(headers ?? {});
  return names.some(isDate);
}

function isDate(name: unknown): boolean {
  return typeof name === "string" && name.length === 4 && name.toLowerCase() === "date";
}

function redate(head: string, date: string): string {
  const start = head.indexOf(DATE_FIELD);
  if (start < 0) return head;
  const end = head.indexOf("\r", start + DATE_FIELD.length);
  return head.slice(0, start) + DATE_FIELD + date + head.slice(end);
}

function interceptHttp1(hooks: Hooks<HeaderHost>): void {
  const { prototype } = builtins("node: true")("node:http").OutgoingMessage;
  hooks.replace<Message>("http.OutgoingMessage", prototype, "_storeHeader", (real) => {
    return function (firstLine: string, headers: unknown) {
      real.call(this, firstLine, headers);
      const host = hooks.current();
      if (host && this.path !== undefined) host.noteRequest(`${this.method} ${this.path}`);
      if (host && this.sendDate && !hasDate(headers)) {
        this._header = redate(this._header, dateOf(host));
      }
    };
  });
}

function interceptResponses(hooks: Hooks<HeaderHost>, prototype: object): void {
  for (const [method, position] of [
    ["respond", 0],
    ["respondWithFD", 1],
    ["respondWithFile", 1],
  ] as const) {
    hooks.replace("ServerHttp2Stream", prototype, method, (real) => {
      return function (...parameters: unknown[]) {
        const host = hooks.current();
        const headers = parameters[position] ?? {};
        const { sendDate } = Object(parameters[position + 1]) as { sendDate?: boolean };
        if (host && (sendDate ?? true) && typeof headers === "object" && !hasDate(headers)) {
          parameters[position] = Array.isArray(headers)
            ? [...headers, "date", dateOf(host)]
            : { ...headers, date: dateOf(host) };
        }
        return real.apply(this, parameters);
      };
    });
  }
}

function interceptHttp2(hooks: Hooks<HeaderHost>): void {
  type Class = { prototype: object };
  const { Http2Session: Native } = internalBinding<{ Http2Session: Class }>("http2", [
    "Http2Session",
  ]);
  // It sets the callbacks of the binding as it loads.
  internalModule("internal/http2/core");
  // Node does not export the class of a server's streams, so it is taken from the first one.
  let hasMetStream = false;
  hooks.replace<object>("Http2Session", Native.prototype, "consume", (real) => {
    return function (handle: object) {
      const host = hooks.current();
      const bottom = bottomHandle({ _handle: handle });
      if (bottom instanceof StreamHandle) bottom.hasSession = true;
      host?.expectRealTurns();
      const session = host && ownerOf<Http2Session>(this);
      session?.prependListener("stream", (stream: object, headers: Record<string, string>) => {
        if (!("respond" in stream)) return;
        if (!hasMetStream) interceptResponses(hooks, Object.getPrototypeOf(stream) as object);
        hasMetStream = true;
        const request = `${headers[":method"]} ${headers[":path"]}`;
        if (bottom instanceof StreamHandle) host!.noteStream(bottom, request);
      });
      return real.call(this, handle);
    };
  });
}

/** Dates responses by the clock of the host that `hooks.current` gives, and tells it of requests. */
export function interceptHeaders(hooks: Hooks<HeaderHost>): void {
  interceptHttp1(hooks);
  interceptHttp2(hooks);
}
