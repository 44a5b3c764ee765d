// While any simulation has `globals: true`, the global timers, clocks and randomness are replaced
// by functions that look at who calls. Code that descends from a simulation's body gets that
// simulation's; all other code, the test runner included, gets the real ones.

import type { AsyncLocalStorage } from "node:async_hooks";
import { CURRENT_SIMULATION, processWide } from "@anyrt/core/kit";
import { builtins } from "../platform/platform.js";
import type { World } from "../world/world.js";
import { patchClocks } from "./clocks.js";
import { Patches } from "./patches.js";
import { patchRandomness } from "./randomness.js";
import { Scene } from "./scene.js";
import { patchTimers } from "./timers.js";

/** One simulation's hold on the globals. */
export interface SimulatedGlobals {
  /** Runs `action`, and all that it starts, with the simulated globals. */
  enter<T>(action: () => T): T;
  /** Runs `action`, and all that it starts, with the real globals. */
  leave<T>(action: () => T): T;
  /** Lets go. The last simulation to do so puts the real globals back. */
  restore(): void;
}

interface Installation {
  readonly storage: AsyncLocalStorage<Scene | undefined>;
  readonly patches: Patches;
  users: number;
}

interface State {
  installation?: Installation | undefined;
  /** Outlives installations, since a module may keep a replaced function for later runs. */
  storage?: Installation["storage"];
}

/** Two copies of this package must not replace each other's replacements. */
const state = processWide<State>("sim.globals", () => ({}));

function install(): Installation {
  const load = builtins("globals: true");
  const storage = (state.storage ??= new (load("node:async_hooks").AsyncLocalStorage)());
  const patches = new Patches(load, () => {
    const scene = storage.getStore();
    return scene?.isActive ? scene : undefined;
  });
  patches.set(globalThis, CURRENT_SIMULATION, patches.currentScene);
  patchTimers(patches);
  patchClocks(patches);
  patchRandomness(patches);
  patches.syncImports();
  return { storage, patches, users: 0 };
}

/** Puts the globals under `world`, for the code that runs inside `enter`. */
export function installGlobals(world: World): SimulatedGlobals {
  const shared = (state.installation ??= install());
  const scene = new Scene(world);
  shared.users++;
  return {
    enter: (action) => shared.storage.run(scene, action),
    leave: (action) => shared.storage.run(undefined, action),
    restore() {
      scene.isActive = false;
      if (--shared.users > 0) return;
      state.installation = undefined;
      shared.patches.undo();
      shared.storage.disable();
    },
  };
}
