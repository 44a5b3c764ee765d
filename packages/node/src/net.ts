import type { Net } from "@anyrt/core";
import { lookup } from "./lookup.js";
import { connect, listen } from "./tcp.js";
import { bindUdp } from "./udp.js";

/**
 * Real TCP and UDP. It works with any runtime that runs on Node's event loop.
 *
 * @example
 * ```ts
 * import { createNodeRuntime, nodeNet } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * using listener = await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 });
 * using client = await nodeNet.connect(rt, listener.address);
 * using server = await listener.accept(rt);
 * await client.write(rt, Uint8Array.of(7));
 * const bytes = await server.read(rt);
 * console.log(bytes?.[0]); // prints 7
 * ```
 */
export const nodeNet: Net = { listen, connect, bindUdp, lookup };
