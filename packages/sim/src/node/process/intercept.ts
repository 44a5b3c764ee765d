// Node's functions are replaced once in a process, by ones that look at who calls. Code that
// descends from a simulation gets the simulated form, and all other code the real one.

import { USE_REAL } from "../../globals/patches.js";
import { realProcess } from "../../platform/platform.js";
import type { SimProcess } from "./sim-process.js";

export { USE_REAL };

/** The simulated form of a function. It returns `USE_REAL` to leave a call to the real one. */
type Simulated = (process: SimProcess, parameters: never, receiver: never) => unknown;
type Finder = () => SimProcess | undefined;

let findProcess: Finder = () => undefined;

/** Says how to tell the process that the running code descends from. */
export function findProcessesWith(finder: Finder): void {
  findProcess = finder;
}

/** The process that the running code descends from, even if its run is over. */
export function originalProcess(): SimProcess | undefined {
  return findProcess();
}

/** The simulated process that the running code belongs to, if any. */
export function currentProcess(): SimProcess | undefined {
  const process = findProcess();
  return process?.scene.isActive ? process : undefined;
}

/** Runs `action`, and all that it starts, with the real modules. */
export function outside<T>(action: () => T): T {
  const process = findProcess();
  return process ? process.run.globals.leave(action) : action();
}

function replace(target: object, key: string, simulated: Simulated, find: Finder): void {
  const real = Reflect.get(target, key) as ((...parameters: unknown[]) => unknown) | undefined;
  if (real === undefined) return;
  function routed(this: unknown, ...parameters: unknown[]): unknown {
    const process = find();
    const result = process ? simulated(process, parameters as never, this as never) : USE_REAL;
    return result === USE_REAL ? real!.apply(this, parameters) : result;
  }
  Reflect.set(target, key, Object.defineProperty(routed, "name", { value: key }));
}

/** Makes the function `key` of `target` call `simulated` from inside a simulation. */
export function intercept(target: object, key: string, simulated: Simulated): void {
  replace(target, key, simulated, currentProcess);
}

/** Like `intercept`, also for code that outlives its run. That must not reach the real disk either. */
export function interceptForGood(target: object, key: string, simulated: Simulated): void {
  replace(target, key, simulated, originalProcess);
}

/** Makes the property `key` of `target` stand for that of `holder()`, whenever there is one. */
export function overlay(target: object, key: string, holder: () => object | undefined): void {
  const before = Object.getOwnPropertyDescriptor(target, key);
  // Another copy of this package may have done the same, so an accessor has to be kept.
  const real = Object.defineProperty({}, key, before ?? { writable: true });
  Object.defineProperty(target, key, {
    configurable: true,
    get: (): unknown => Reflect.get(holder() ?? real, key),
    set(value: unknown) {
      Reflect.set(holder() ?? real, key, value);
    },
  });
}

/** Node's `process`, and the copy of it that Jest gives to tests. */
export function processObjects(): Set<NodeJS.Process> {
  return new Set([realProcess!, outside(() => process)]);
}

/** The error for something that would leave the simulation. */
export function notSimulated(what: string, otherWayOut?: string): Error {
  const external = "run it for real inside sim.external(rt, () => ...)";
  const waysOut = otherWayOut === undefined ? external : `${otherWayOut}, or ${external}`;
  const error = new Error(`${what} is not simulated. Replace it in the test, or ${waysOut}`);
  return Object.assign(error, { code: "ERR_NOT_SIMULATED" });
}
