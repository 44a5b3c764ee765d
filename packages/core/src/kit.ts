// The entry point `@anyrt/core/kit`: parts for those who write adapters, sockets and transports.

export {
  badArgument,
  badNumber,
  checkCount,
  checkFunction,
  checkLimit,
  checkMilliseconds,
} from "./arguments.js";
export { Ring } from "./channel/ring.js";
export { asyncDispose, dispose } from "./dispose.js";
export { CodedError } from "./errors.js";
export { checkAddress, checkBytes } from "./net.js";
export { checkProbability, checkSeed } from "./random/rng.js";
export { checkRuntime } from "./task/task.js";
export { backoff } from "./time/retry.js";
export { type HeapEntry, TimerHeap } from "./time/timer-heap.js";
