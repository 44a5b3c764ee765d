// Ids that are made one random character at a time would all shrink to "0000". That could bring about
// the same failure for a false reason, so shrinking takes care with draws that come in bursts.

import type { Draw } from "../world/capped-draws.js";

/** So many draws in a row in one step could be the characters of an id. */
const SHORTEST_BURST = 6;

/** Sorts draws stream by stream. */
export function inOrder(a: Draw, b: Draw): number {
  return a.stream - b.stream || a.index - b.index;
}

/** The draws that could be characters and came in bursts, burst by burst. */
export function findBursts(draws: readonly Draw[]): Draw[][] {
  const groups: Draw[][] = [];
  for (const draw of draws.filter(({ mayBeCharacter }) => mayBeCharacter).sort(inOrder)) {
    const first = groups.at(-1)?.[0];
    if (first?.stream === draw.stream && first.step === draw.step) groups.at(-1)!.push(draw);
    else groups.push([draw]);
  }
  return groups.filter(({ length }) => length >= SHORTEST_BURST);
}

/** Leaves out bursts of a length that comes up again, as that of an id does. */
export function withoutLikelyIds(bursts: readonly Draw[][]): Draw[][] {
  const lengths = bursts.map(({ length }) => length);
  return bursts.filter(({ length }) => lengths.indexOf(length) === lengths.lastIndexOf(length));
}
