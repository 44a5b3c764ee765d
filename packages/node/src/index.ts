export { nodeDisk } from "./disk.js";
export { nodeNet } from "./net.js";
export { createPool, type NodePoolOptions, WorkerError } from "./pool/pool.js";
export { transfer } from "./pool/transfer.js";
export { createNodeRuntime, nodeDriver } from "./runtime.js";
export { fromNodeStream } from "./stream.js";
export { connectUnix, listenUnix, type UnixAddress } from "./tcp.js";
