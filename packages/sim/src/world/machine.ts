import type { AsyncContexts, RootRuntime } from "@anyrt/core";
import type { Loop } from "./loop.js";
import type { SimTask } from "./sim-task.js";

/** Something that tasks run on, with a clock of its own: the test itself, or one boot of a host. */
export interface Machine {
  /** The host's name. The test has none. */
  readonly name: string | undefined;
  readonly rt: RootRuntime;
  /** Whether it has crashed. Its tasks are then never resumed. */
  readonly isDead: boolean;
  /** While it is paused, the steps that it would have taken. */
  readonly held: Array<() => void> | undefined;
  /** Whether it only works the simulation's own levers, so that its idle steps are of no interest. */
  readonly isScenery?: boolean;
  /** What its clock read when it started. */
  readonly startedAt: number;
  readonly loop: Loop;
  /** Snapshots of the async context that come back to this machine. */
  readonly contexts: AsyncContexts | undefined;
  /** The task of its latest step. */
  lastTask: SimTask | undefined;
  now(): number;
  wallClock(): number;
  /** The simulation's time when this machine's clock reads `instant`. */
  toWorldTime(instant: number): number;
}

/** What the wall clock reads when a simulation starts: the first moment of 2025, UTC. */
export const EPOCH = 1_735_689_600_000;

/** The name under which the test's own sockets and tasks appear among hosts. */
export const TEST_HOST = "test";
