export { nodeDisk } from "./disk.js";
export { nodeNet } from "./net.js";
export { createPool, type NodePoolOptions } from "./pool/pool.js";
export { transfer, WorkerError } from "@anyrt/core";
export { createNodeRuntime, nodeDriver } from "./runtime.js";
export { fromNodeStream } from "./stream.js";
export { connectUnix, listenUnix, type UnixAddress } from "./tcp.js";
