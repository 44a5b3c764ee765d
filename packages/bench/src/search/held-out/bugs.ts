import type { Bug } from "../bug.js";
import { lockBugs } from "./lock-bugs.js";
import { orderBugs } from "./order-bugs.js";
import { timingBugs } from "./timing-bugs.js";

/** Bugs to judge the search by. Never tune a strategy on these. */
export const heldOutBugs: readonly Bug[] = [...lockBugs, ...orderBugs, ...timingBugs];
