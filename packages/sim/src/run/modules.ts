import { holdGlobals } from "../globals/install.js";
import type * as NodeIo from "../node/install.js";
import type { Settings } from "../options.js";

let nodeIo: typeof NodeIo | undefined;

/** What puts Node's modules under a run. It is there inside `withModules`. */
export function loadedNodeInstaller(): typeof NodeIo.installNode {
  return nodeIo!.installNode;
}

/** Does `work`, which makes runs, with all that `settings` need loaded and in place throughout. */
export async function withModules<T>(settings: Settings, work: () => Promise<T>): Promise<T> {
  if (settings.node) nodeIo ??= await import("../node/install.js");
  const hold = settings.globals ? holdGlobals() : undefined;
  try {
    if (settings.node) await nodeIo!.prepareNode(hold!.patches);
    return await work();
  } finally {
    hold?.release();
  }
}
