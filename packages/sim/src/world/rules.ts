import type { Loop } from "./loop.js";
import type { Machine } from "./machine.js";
import { NodeLoop } from "./node-loop.js";
import { NodePace, type Pace } from "./pace.js";
import type { World } from "./world.js";

/** The parts of a world that a replay of an older format replaces. */
export interface Rules {
  /** The replay format that these rules belong to. */
  readonly format: number;
  createPace(turn: () => void): Pace;
  createLoop(world: World, machine: Machine): Loop;
}

/** The rules of every new run. */
export const RULES: Rules = {
  format: 3,
  createPace: (turn) => new NodePace(turn),
  createLoop: (world, machine) => new NodeLoop(world, machine),
};
