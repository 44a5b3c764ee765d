import type { SimulatedGlobals } from "../../globals/install.js";
import type { Cluster } from "../../hosts/cluster.js";

/** Puts `fs` under one run. */
export function installFs(_cluster: Cluster, _globals: SimulatedGlobals): void {}
