// Takes the place of `express.ts` in a browser bundle, where 300 bytes matter more than 50 ns.

export { wait as waitExpress } from "./operation.js";
