import type { AsyncRuntime } from "../runtime.js";

/** What a simulation that has replaced the global timers offers to the code inside it. */
export interface Simulation {
  /** The root runtime of the machine whose code is running. */
  readonly rt: AsyncRuntime;
}

type Finder = () => Simulation | undefined;

/**
 * While a simulation has replaced the global timers, the global object has a function under this
 * key. It gives the caller's simulation, or undefined for code outside it.
 */
export const CURRENT_SIMULATION: unique symbol = Symbol.for("anyrt.currentSimulation");

/** The function under `CURRENT_SIMULATION`, if any simulation has replaced the global timers. */
export function simulationFinder(): Finder | undefined {
  return (globalThis as { [CURRENT_SIMULATION]?: Finder })[CURRENT_SIMULATION];
}

/** The simulation whose global timers and clocks the caller sees, if any. */
export function currentSimulation(): Simulation | undefined {
  return simulationFinder()?.();
}
