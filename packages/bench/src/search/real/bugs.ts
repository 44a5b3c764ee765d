import { poolBugs } from "./pool-bugs.js";
import { queueBugs } from "./queue-bugs.js";
import type { RealBug } from "./real-bug.js";
import { sharingBugs } from "./sharing-bugs.js";

/** Bugs from the histories of npm packages, each of which shows only under some timings. */
export const realBugs: readonly RealBug[] = [...poolBugs, ...queueBugs, ...sharingBugs];
