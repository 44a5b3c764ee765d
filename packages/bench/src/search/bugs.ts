import type { Bug } from "./bug.js";
import { signalBugs } from "./signal-bugs.js";
import { stateBugs } from "./state-bugs.js";

/** Ordering bugs for measuring a search, each with a repaired twin. */
export const bugs: readonly Bug[] = [...stateBugs, ...signalBugs];
