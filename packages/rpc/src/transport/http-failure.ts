import { DisconnectedError, ErrorCode, peerError } from "../wire/errors.js";
import type { Message } from "../wire/messages.js";
import { isMisencoded } from "../wire/utf8.js";

/** How much of a body goes into an error's message. */
const EXCERPT_LENGTH = 200;

function excerptOf(body: string): string {
  if (isMisencoded(body)) return "Its body is not UTF-8";
  const excerpt = JSON.stringify(body.trim().slice(0, EXCERPT_LENGTH));
  return body.trim() === "" ? "Its body is empty" : `Its body starts with ${excerpt}`;
}

function redirectOf({ redirected, url, headers }: Response): string {
  const location = headers.get("location");
  if (location !== null) return `. It is a redirect to ${location}`;
  if (!redirected) return "";
  return `. That was after a redirect to ${url}, and a 301, 302 or 303 turns a POST into a GET`;
}

/** Why the calls that a response does not answer have failed. Its `cause` has the whole response. */
export function whyUnanswered(response: Response, body: string, first: Message | undefined): Error {
  const { status, headers, redirected } = response;
  const error = first?.kind === "response" && first.id === null ? first.error : undefined;
  const details = { status, headers, body };
  const cause = Object.assign(new Error(`${excerptOf(body)}${redirectOf(response)}`), details);
  if (error && !redirected && (status < 500 || error.code === ErrorCode.Busy)) {
    return Object.assign(peerError(error.code, error.message, error.data), { cause });
  }
  return new DisconnectedError(
    `The server answered with HTTP status ${status} and no result`,
    cause,
  );
}
