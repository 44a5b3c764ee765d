import { holdGlobals } from "../globals/install.js";
import type { installNode } from "../node/install.js";
import type { Settings } from "../options.js";

let nodeInstaller: typeof installNode | undefined;

/** What puts Node's modules under a run. It is there inside `withModules`. */
export function loadedNodeInstaller(): typeof installNode {
  return nodeInstaller!;
}

/** Does `work`, which makes runs, with all that `settings` need loaded and in place throughout. */
export async function withModules<T>(settings: Settings, work: () => Promise<T>): Promise<T> {
  if (settings.node) nodeInstaller ??= (await import("../node/install.js")).installNode;
  const hold = settings.globals ? holdGlobals() : undefined;
  try {
    return await work();
  } finally {
    hold?.release();
  }
}
