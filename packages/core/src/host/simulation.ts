/**
 * While a simulation has replaced the global timers, the global object has a function under this
 * key. It gives the caller's simulation, or undefined for code outside it.
 */
export const CURRENT_SIMULATION: unique symbol = Symbol.for("anyrt.currentSimulation");

/** The function under `CURRENT_SIMULATION`, if any simulation has replaced the global timers. */
export function simulationFinder(): (() => object | undefined) | undefined {
  return (globalThis as { [CURRENT_SIMULATION]?: () => object | undefined })[CURRENT_SIMULATION];
}

/** Whether the caller's global timers and clocks are those of a simulation. */
export function isSimulated(): boolean {
  return simulationFinder()?.() !== undefined;
}
