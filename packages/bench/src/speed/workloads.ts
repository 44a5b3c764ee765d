import { fanIn, pingPong } from "./channels.js";
import { mutex } from "./mutex.js";
import { rpcStream } from "./rpc-streams.js";
import { rpcConcurrent, rpcSerial, simulatedRpc } from "./rpc.js";
import { coldSearch, schedules } from "./schedules.js";
import { tracedRequests } from "./storage.js";
import { cancelSleepers, idleTimeout, spawnAndJoin } from "./tasks.js";
import { globalTimers, virtualTimers } from "./timers.js";
import type { Workload } from "./workload.js";

/** Every row of the benchmark. */
export const workloads: readonly Workload[] = [
  fanIn,
  pingPong,
  mutex,
  spawnAndJoin,
  idleTimeout,
  cancelSleepers,
  rpcConcurrent,
  rpcSerial,
  rpcStream,
  simulatedRpc,
  virtualTimers,
  schedules,
  coldSearch,
  globalTimers,
  tracedRequests,
];
