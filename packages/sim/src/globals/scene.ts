import { type AsyncRuntime, createRng, type Rng } from "@anyrt/core";
import type { Simulation } from "@anyrt/core/kit";
import { type Caller, callerOn, Completion } from "../world/callback.js";
import type { Machine } from "../world/machine.js";
import { STREAM } from "../world/streams.js";
import type { World } from "../world/world.js";
import type { PendingTimer } from "./pending-timer.js";

/** Options of `Scene.io`. */
export interface IoOptions {
  /** In ms of the simulation's time. Default: 0. */
  readonly delay?: number | undefined;
  /** What a report shows after the label. Unlike the label, it may differ between equal runs. */
  readonly detail?: string | undefined;
  /** Default: the running code. */
  readonly caller?: Caller | undefined;
}

/** What the simulated globals of all machines in one run share. */
export class Stage {
  isActive = true;
  readonly rng: Rng;
  /** Libraries fill pools of bytes once in a process, which must not shift the other draws. */
  readonly fillRng: Rng;
  /** Pending timers by number, since a timer can be cleared by that too. */
  readonly timers = new Map<number, PendingTimer>();
  /** What to undo when the run is over. */
  readonly cleanUps: Array<() => void> = [];

  /** `simulatesNode` says that the run has the option `node`. */
  constructor(
    readonly world: World,
    readonly simulatesNode: boolean,
    /** The scene of the running code, which may be in another run. */
    readonly currentScene: () => Scene | undefined,
  ) {
    this.rng = createRng(world.seed, STREAM.globals);
    world.chooser.capped?.attach(this.rng, "globals", "program");
    this.fillRng = world.rules.format < 3 ? this.rng : createRng(world.seed, STREAM.fills);
  }
}

/** What the simulated globals work on for the code of one machine. The async context carries it. */
export class Scene implements Simulation {
  readonly world: World;
  readonly rng: Rng;

  /** Without `ownMachine`, as in replays before format 3, code belongs to the latest task's. */
  constructor(
    readonly stage: Stage,
    private readonly ownMachine: Machine | undefined,
  ) {
    this.world = stage.world;
    this.rng = stage.rng;
  }

  get isActive(): boolean {
    return this.stage.isActive;
  }

  get rt(): AsyncRuntime {
    return this.machine.rt;
  }

  /** The machine whose code is running. */
  get machine(): Machine {
    return this.ownMachine ?? this.world.registry.current.machine;
  }

  /** The running code, for I/O steps that will be made on its behalf later. */
  caller(): Caller {
    return callerOn(this.world, this.machine);
  }

  /** Runs `callback` as a step in the I/O phase of the caller's event loop, and in its context. */
  io(label: string, callback: () => void, options: IoOptions = {}): void {
    const { caller = this.caller(), delay = 0, detail } = options;
    new Completion(this.world, caller, label, callback, detail).queue(delay);
  }
}
