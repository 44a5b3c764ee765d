import type { Problem } from "./outcome.js";
import type { LeftBehind } from "../world/outer-waits.js";
import { at } from "../text/location.js";
import { listed } from "../text/text.js";

/** The problem of such waits under `failOnLeaks`. The report goes on to list them. */
export const LEFT_BEHIND: Problem = {
  kind: "leak",
  summary: "a cancelled body left a wait behind",
};

/** Says which waits were left behind, why that matters, and what to do. */
export function describeLeftBehind(waits: readonly LeftBehind[]): string[] {
  if (waits.length === 0) return [];
  const places = waits.map(({ label, origin, isInTimeout }) => {
    const block = isInTimeout ? "a timeout that expired or" : "a block that";
    return `${label}${at(origin)}, in ${block} was cancelled`;
  });
  return [
    "A body waited on an outer `rt`, so cancelling the body left the wait behind:",
    ...listed([...new Set(places)], (place) => place),
    "Such a wait goes on, and can take a message or a lock that was meant for someone else.",
    "Use the `rt` that the body receives, as in `rt.timeout(ms, (rt) => rx.recv(rt))`.",
  ];
}

/** Warns of the waits that a passing run left behind. Returns whether there were any. */
export function warnOfLeftBehind(waits: readonly LeftBehind[]): boolean {
  if (waits.length === 0) return false;
  console.warn(`anyrt: ${describeLeftBehind(waits).join("\n")}`);
  return true;
}
