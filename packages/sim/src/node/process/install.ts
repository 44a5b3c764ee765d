import type { SimulatedGlobals } from "../../globals/install.js";
import type { Cluster } from "../../hosts/cluster.js";

/** Puts the process and its thread pool under one run. */
export function installProcess(_cluster: Cluster, _globals: SimulatedGlobals): void {}
