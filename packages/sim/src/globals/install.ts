// While any simulation has `globals: true`, the global timers, clocks and randomness are replaced
// by functions that look at who calls. Code that descends from a simulation's body gets that
// simulation's; all other code, the test runner included, gets the real ones.

import type { AsyncLocalStorage } from "node:async_hooks";
import { CURRENT_SIMULATION, processWide } from "@anyrt/core/kit";
import { builtins } from "../platform/platform.js";
import type { Machine } from "../world/machine.js";
import type { World } from "../world/world.js";
import { patchClocks } from "./clocks.js";
import { Patches } from "./patches.js";
import { patchPerformance } from "./performance.js";
import { patchRandomness } from "./randomness.js";
import { Scene, Stage } from "./scene.js";
import { patchTimers } from "./timers.js";

/** One simulation's hold on the globals. */
export interface SimulatedGlobals {
  readonly stage: Stage;
  /** The replacements, which all simulations that are under way share. */
  readonly patches: Patches;
  /** What the globals work on for the code of `machine`. */
  sceneOf(machine: Machine): Scene;
  /** The scene that the running code descends from, even if its run is over. */
  readonly originalScene: () => Scene | undefined;
  /** Runs `action`, and all that it starts, with the simulated globals of `machine`. */
  enter<T>(action: () => T, machine: Machine): T;
  /** Runs `action`, and all that it starts, with the real globals. */
  leave<T>(action: () => T): T;
  /** Ends the run's stage, and lets go. */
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
  /** Replacements that are never undone. There are none until the option `node` is used. */
  lasting?: Patches;
}

/** Two copies of this package must not replace each other's replacements. */
const state = processWide<State>("sim.globals.3", () => ({}));

function install(): Installation {
  const load = builtins("globals: true");
  state.storage ??= new (load("node:async_hooks").AsyncLocalStorage)();
  const { storage } = state;
  const patches = new Patches(load, () => {
    const scene = storage.getStore();
    return scene?.isActive ? scene : undefined;
  });
  patches.set(globalThis, CURRENT_SIMULATION, patches.currentScene);
  patchTimers(patches);
  patchClocks(patches);
  patchPerformance(patches);
  patchRandomness(patches);
  patches.syncImports();
  return { storage, patches, users: 0 };
}

/** A claim on the replacements. When the last is released, the real globals are put back. */
export interface GlobalsHold {
  readonly patches: Patches;
  release(): void;
}

/** Replaces the globals, or keeps them replaced. A search holds them from one run to the next. */
export function holdGlobals(): GlobalsHold {
  state.installation ??= install();
  const shared = state.installation;
  shared.users++;
  return {
    patches: shared.patches,
    release() {
      if (--shared.users > 0) return;
      state.installation = undefined;
      shared.patches.undo();
      // Before Node 24 this drops the contexts, which keep a run's late code from the real disk.
      if (!state.lasting) shared.storage.disable();
    },
  };
}

/** Where to make replacements that stay for the life of the process. The globals must be held. */
export function lastingPatches(): Patches {
  const { load, currentScene } = state.installation!.patches;
  state.lasting ??= new Patches(load, currentScene);
  return state.lasting;
}

/** Puts the globals under `world`, for the code that runs inside `enter`. */
export function installGlobals(world: World, simulatesNode: boolean): SimulatedGlobals {
  const hold = holdGlobals();
  const { storage } = state.installation!;
  const stage = new Stage(world, simulatesNode, hold.patches.currentScene);
  const isSceneShared = world.rules.format < 3;
  const testScene = new Scene(stage, isSceneShared ? undefined : world);
  const scenes = new WeakMap<Machine, Scene>();
  const sceneOf = (machine: Machine): Scene => {
    if (machine === world || isSceneShared) return testScene;
    if (!scenes.has(machine)) scenes.set(machine, new Scene(stage, machine));
    return scenes.get(machine)!;
  };
  return {
    stage,
    patches: hold.patches,
    sceneOf,
    originalScene: storage.getStore.bind(storage),
    enter: (action, machine) => storage.run(sceneOf(machine), action),
    leave: (action) => storage.run(undefined, action),
    restore() {
      stage.isActive = false;
      for (const cleanUp of stage.cleanUps.toReversed()) cleanUp();
      hold.release();
    },
  };
}
