// Parsing JSON can take seconds and twenty times the text's memory. These functions look at the text
// without parsing it, so that a message can be refused before that work.

import { textBytes } from "./utf8.js";

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN = 0x7b;
const CLOSE = 0x7d;
/** Setting this bit turns square brackets into curly ones. */
const CURLY = 0x20;

// About what V8 spends on each part of a parsed value.
const CONTAINER_BYTES = 56;
const MEMBER_BYTES = 40;
const ELEMENT_BYTES = 16;

/** What parsing a text would make. */
export interface Shape {
  /** How deep its arrays and objects nest. */
  readonly depth: number;
  /** How many members its outermost array or object has, counting an empty one as 1. */
  readonly width: number;
  /** About how much memory the value would take. */
  readonly bytes: number;
}

/** Where the string that opens at `start` closes, or else the text's length. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

/** The shape of the JSON in `text`. */
export function measure(text: string): Shape {
  let bytes = text.includes("\\u") ? 2 * text.length : textBytes(text);
  let level = 0;
  let depth = 0;
  let width = 1;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === QUOTE) {
      i = endOfString(text, i);
    } else if (code === COMMA) {
      bytes += ELEMENT_BYTES;
      if (level === 1) width++;
    } else if (code === COLON) {
      bytes += MEMBER_BYTES;
    } else if ((code | CURLY) === OPEN) {
      bytes += CONTAINER_BYTES;
      depth = Math.max(depth, ++level);
    } else if ((code | CURLY) === CLOSE) {
      level--;
    }
  }
  return { depth, width, bytes };
}

/** The text of each member of the array or object in `text`. Throws if that never closes. */
export function* partsOf(text: string): Generator<string, void> {
  let level = 0;
  let start = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === QUOTE) {
      i = endOfString(text, i);
    } else if ((code | CURLY) === OPEN) {
      if (++level === 1) start = i + 1;
    } else if (level === 1 && (code === COMMA || (code | CURLY) === CLOSE)) {
      yield text.slice(start, i).trim();
      if (code !== COMMA) return;
      start = i + 1;
    } else if ((code | CURLY) === CLOSE) {
      level--;
    }
  }
  throw new SyntaxError("The JSON text is incomplete");
}

/** The text of the value of each of `names` that the object in `text` has. */
export function membersOf(text: string, names: readonly string[]): Map<string, string> {
  const members = new Map<string, string>();
  if (!text.trimStart().startsWith("{")) return members;
  for (const part of partsOf(text)) {
    const nameEnd = endOfString(part, 0);
    const name = part.slice(1, nameEnd);
    if (names.includes(name)) members.set(name, part.slice(part.indexOf(":", nameEnd) + 1).trim());
  }
  return members;
}
