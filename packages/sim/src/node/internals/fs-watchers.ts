// `fs.watch` keeps its own objects, and only the native handle inside them changes.

import { codeOf } from "../fs/compound.js";
import { describeCode } from "../fs/errno.js";
import { type GivenPath, shorten } from "../fs/paths.js";
import type { Watcher } from "../fs/volume.js";
import { intercept, outside } from "../process/intercept.js";
import type { SimProcess } from "../process/sim-process.js";
import { internalBinding } from "./builtin.js";
import { encodeName } from "./fs-values.js";

interface Handle {
  onchange(status: number, ...change: unknown[]): void;
  start(...parameters: unknown[]): number;
  close(): void;
}

type Native = { prototype: Handle };
type Watch = [path: GivenPath, isPersistent: boolean, isRecursive: boolean, encoding: string];

/** Makes `stop` what closing `handle` does, and lets go of the native object behind it. */
function takeOver(handle: Handle, stop: () => void): void {
  handle.close();
  Object.defineProperties(handle, { initialized: { value: true }, close: { value: stop } });
}

function watch(process: SimProcess, [given, , , encoding]: Watch, handle: Handle): number {
  const { tree, volume } = process.files;
  const path = process.files.resolve(given);
  const code = codeOf(() => tree.find(path));
  // A native handle is freed only if it has been started and then closed.
  outside(() => handle.start(globalThis.process.execPath, false, false, "utf8"));
  const step = process.prepareStep("watch", shorten(path));
  const unheard: Array<readonly [event: string, name: string]> = [];
  // Steps may run in any order, and events may not.
  const deliverOldest = (): void => {
    const oldest = unheard.shift();
    if (oldest) handle.onchange(0, oldest[0], encodeName(oldest[1], encoding));
  };
  const hear: Watcher["hear"] = (event, name) => {
    unheard.push([event, name]);
    step.take(deliverOldest);
  };
  takeOver(handle, () => {
    volume.watchers = volume.watchers.filter((other) => other.hear !== hear);
    unheard.length = 0;
  });
  if (code !== undefined) return describeCode(code)[0];
  volume.watchers.push({ inode: tree.find(path), hear });
  return 0;
}

/** Makes `fs.watch` hear of a host's own changes. */
export function patchWatchers(): void {
  const { FSEvent } = internalBinding<{ FSEvent: Native }>("fs_event_wrap", ["FSEvent"]);
  const { StatWatcher } = internalBinding<{ StatWatcher: Native }>("fs", ["StatWatcher"]);
  intercept(FSEvent.prototype, "start", watch);
  intercept(StatWatcher.prototype, "start", () => {
    throw new Error(
      "This fs.watchFile was saved before the simulator could replace it. " +
        'Import "@anyrt/sim/register" before the module that calls it',
    );
  });
}
