import type { SimulatedGlobals } from "../../globals/install.js";
import type { Scene, Stage } from "../../globals/scene.js";
import type { Cluster } from "../../hosts/cluster.js";
import { builtin } from "../internals/builtin.js";
import { patchCryptoJobs } from "../internals/crypto-jobs.js";
import { patchDynamicImport } from "../internals/dynamic-import.js";
import { patchEscapes } from "../internals/escapes.js";
import { patchMessagePorts } from "../internals/message-ports.js";
import { patchProcessEvents } from "../internals/process-events.js";
import { patchTimestamps } from "../internals/timestamps.js";
import { patchVitestImport } from "../internals/vitest-import.js";
import { patchZlib } from "../internals/zlib.js";
import { patchExitCode } from "./exit-code.js";
import { patchIdentity } from "./identity.js";
import { findProcessesWith, intercept, USE_REAL } from "./intercept.js";
import { NodeRun } from "./node-run.js";
import type { SimProcess } from "./sim-process.js";
import { patchWebAssembly } from "./web-assembly.js";

const runs = new WeakMap<Stage, NodeRun>();
let isPatched = false;

function finderFor(originalScene: () => Scene | undefined): () => SimProcess | undefined {
  return () => {
    const scene = originalScene();
    return scene && runs.get(scene.stage)?.processOf(scene);
  };
}

/** By the time Node reports what a microtask threw, it has forgotten whose that was. */
function queueGuarded(process: SimProcess, [callback]: [unknown]): unknown {
  if (typeof callback !== "function") return USE_REAL;
  const run = callback as () => void;
  void Promise.resolve().then(() => {
    try {
      run();
    } catch (error) {
      process.uncaught(error, "uncaughtException");
    }
  });
  return undefined;
}

/** Replaces the functions of the process and of its thread pool, once. */
export function patchProcess(): void {
  if (isPatched) return;
  patchProcessEvents();
  patchIdentity();
  patchZlib();
  patchCryptoJobs();
  patchDynamicImport();
  patchEscapes();
  patchExitCode();
  patchMessagePorts();
  patchTimestamps();
  patchWebAssembly();
  intercept(globalThis, "queueMicrotask", queueGuarded);
  builtin("node:module").syncBuiltinESMExports();
  isPatched = true;
}

/** Gives each machine of one run a process of its own, with its files. */
export function installProcess(cluster: Cluster, globals: SimulatedGlobals): void {
  patchProcess();
  patchVitestImport();
  const run = globals.leave(() => new NodeRun(cluster, globals));
  runs.set(globals.stage, run);
  findProcessesWith(finderFor(globals.originalScene));
  cluster.node = run;
  cluster.world.onUncaught = (error, machine) => {
    const process = run.processOf(globals.sceneOf(machine));
    globals.enter(() => process.uncaught(error, "uncaughtException"), machine);
  };
}
