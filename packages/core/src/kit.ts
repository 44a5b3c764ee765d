// The entry point `@anyrt/core/kit`: parts for those who write adapters, sockets and transports.

export {
  badArgument,
  badNumber,
  checkCount,
  checkFunction,
  checkLimit,
  checkMilliseconds,
  isThenable,
} from "./support/arguments.js";
export { checkOptions, nearMiss, type OptionKinds } from "./support/options.js";
export { Ring } from "./collections/ring.js";
export { bindContext, detached, runIn } from "./support/context.js";
export { nameAwaiters, TracedRejection } from "./support/stack.js";
export { processWide } from "./support/process-wide.js";
export { CURRENT_SIMULATION, currentSimulation, type Simulation } from "./host/simulation.js";
export { asyncDispose, dispose } from "./support/dispose.js";
export { CodedError } from "./support/errors.js";
export { checkAddress, checkBytes } from "./io/net.js";
export { checkProbability, checkSeed } from "./random/rng.js";
export { type Annex, moveTask, openAnnex, standInFor } from "./kernel/task/annex.js";
export { checkRuntime } from "./kernel/task/task.js";
export { backoff } from "./time/retry.js";
export { type HeapEntry, TimerHeap } from "./collections/timer-heap.js";
export { BaseConnection } from "./io/base-connection.js";
export { BaseDisk, type RawFile } from "./io/base-disk.js";
export { BaseListener } from "./io/base-listener.js";
export { BasePool } from "./io/base-pool.js";
export { BaseUdpSocket, checkUdpOptions, isMulticast, type UdpSetting } from "./io/base-udp.js";
export { packThrown, type Thrown, unpackThrown } from "./io/thrown.js";
export { takeTransfers } from "./io/transfers.js";
export { ByteBuffer, LINE_FEED } from "./io/byte-buffer.js";
export { decodeText } from "./io/utf8.js";
export { Inbox } from "./io/inbox.js";
export { readiness } from "./kernel/wait/readiness.js";
export { driverOf, halt, RUNTIME_OPTIONS, timersOf } from "./create-runtime.js";
