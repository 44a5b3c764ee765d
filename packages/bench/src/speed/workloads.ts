import { fanIn, pingPong } from "./channels.js";
import { mutex } from "./mutex.js";
import { rpcConcurrent, rpcSerial } from "./rpc.js";
import { schedules, virtualTimers } from "./simulation.js";
import { cancelSleepers, idleTimeout, spawnAndJoin } from "./tasks.js";
import type { Workload } from "./workload.js";

/** Every row of the benchmark. */
export const workloads: readonly Workload[] = [
  fanIn,
  pingPong,
  mutex,
  spawnAndJoin,
  idleTimeout,
  cancelSleepers,
  virtualTimers,
  schedules,
  rpcConcurrent,
  rpcSerial,
];
