// This folder holds what only replays of formats 1 and 2 need. Nothing here may change, because
// those strings must repeat their runs for ever. The few differences that are too small for a class
// of their own are where `followsRules(3)` is asked.

import type { Rules } from "../world/rules.js";
import { LegacyLoop } from "./loop.js";
import { LegacyPace } from "./pace.js";

/** The rules under which a replay string of format 1 or 2 was written. */
export function legacyRules(format: number): Rules {
  return {
    format,
    createPace: (turn) => new LegacyPace(turn),
    createLoop: (world, machine) => new LegacyLoop(world, machine),
  };
}
