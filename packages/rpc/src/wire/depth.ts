// Parsing deeply nested JSON takes seconds and much memory, so depth is checked on the text.

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN = 0x7b;
const CLOSE = 0x7d;

/** Where the next bracket that takes the depth from `depth` to `wanted` is, or else -1. */
function findDepth(text: string, from: number, depth: number, wanted: number): number {
  for (let i = from; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === QUOTE) {
      for (i++; i < text.length && text.charCodeAt(i) !== QUOTE; i++) {
        if (text.charCodeAt(i) === BACKSLASH) i++;
      }
    }
    // Setting this bit turns square brackets into curly ones.
    const bracket = code | 0x20;
    if (bracket === OPEN) depth++;
    else if (bracket === CLOSE) depth--;
    if (depth === wanted) return i;
  }
  return -1;
}

/** Whether the JSON in `text` nests deeper than `limit`. */
export function isTooDeep(text: string, limit: number): boolean {
  return text.length > 2 * limit && findDepth(text, 0, 0, limit + 1) >= 0;
}

/** `text` with whatever nests deeper than `limit` replaced by 0. */
export function pruned(text: string, limit: number): string {
  let kept = "";
  for (let from = 0, depth = 0; ; depth = limit) {
    const start = findDepth(text, from, depth, limit + 1);
    if (start < 0) return kept + text.slice(from);
    kept += `${text.slice(from, start)}0`;
    from = findDepth(text, start + 1, limit + 1, limit) + 1 || text.length;
  }
}
