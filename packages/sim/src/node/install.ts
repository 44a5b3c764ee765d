// Node's own I/O in a simulation. This folder is loaded only for a run with the option `node`.

import type { SimulatedGlobals } from "../globals/install.js";
import type { Patches } from "../globals/patches.js";
import type { Cluster } from "../hosts/cluster.js";
import { patchFs } from "./fs/install.js";
import { installNetwork, patchNetwork, prepareNetwork } from "./network/install.js";
import { installProcess, patchProcess } from "./process/install.js";

/** Puts Node's modules under one run. What must end with the run goes in `globals.stage.cleanUps`. */
export function installNode(cluster: Cluster, globals: SimulatedGlobals): void {
  installNetwork(cluster, globals);
  patchFs();
  installProcess(cluster, globals);
}

/** Makes the replacements that runs use, ahead of any run. */
export function patchNode(patches: Patches): void {
  patchNetwork(patches);
  patchFs();
  patchProcess();
}

/** Readies the packages that are loaded by now for a search. */
export function prepareNode(patches: Patches): Promise<void> {
  return prepareNetwork(patches);
}
