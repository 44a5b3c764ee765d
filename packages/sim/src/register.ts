// Import this before anything else, or pass it to `node --import`. It replaces Node's functions for
// the life of the process, so that a module which saves one as it loads saves the replacement.
// Outside a simulation, each replacement calls the real function.

import { patchNode } from "./node/install.js";
import { holdGlobals } from "./globals/install.js";

patchNode(holdGlobals().patches);
