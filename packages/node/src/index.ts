export { createNodeRuntime, nodeDriver } from "./runtime.js";
