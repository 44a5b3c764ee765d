import type { Net } from "@anyrt/core";
import { lookup } from "./lookup.js";
import { connect, listen } from "./tcp.js";
import { bindUdp } from "./udp.js";

/** Real TCP and UDP. It works with any runtime that runs on Node's event loop. */
export const nodeNet: Net = { listen, connect, bindUdp, lookup };
