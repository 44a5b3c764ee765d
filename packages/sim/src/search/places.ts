import { callersOf } from "../text/location.js";

/** Where a wait began: the frames of the user's code, innermost first. */
export type Place = readonly string[];

/** The place of a wait, or its label alone if it has no origin. */
export function placeOf(label: string, origin: Error | undefined): Place {
  const frames = callersOf(origin).filter((frame) => /\d/.test(frame) && !frame.includes("node:"));
  return [`${label}${frames[0] ?? ""}`, ...frames.slice(1)];
}

function isResumed(place: Place): boolean {
  return place[1]?.includes("at async ") ?? true;
}

/** Whether a wait at `next` is another round of the loop that made the one at `previous`. */
export function isSameLoop(previous: Place, next: Place): boolean {
  if (previous[0] !== next[0]) return false;
  // A function's first wait has its callers on the stack. Later ones have only those that await it.
  if (!isResumed(previous) && isResumed(next)) return true;
  return previous.length === next.length && previous.every((frame, depth) => frame === next[depth]);
}
