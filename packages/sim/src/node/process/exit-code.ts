// `exitCode` is the one member of Node's `process` that cannot be redefined. So in a simulation the
// global `process` is a proxy, which differs from the real one in that alone.

import { realProcess } from "../../platform/platform.js";
import { builtin } from "../internals/builtin.js";
import { originalProcess, overlay } from "./intercept.js";

const KEY = "exitCode";

function holderOf(key: string | symbol): object {
  return (key === KEY ? originalProcess()?.own : undefined) ?? realProcess!;
}

/** Gives each boot its own `process.exitCode`. */
export function patchExitCode(): void {
  const standIn = new Proxy(realProcess!, {
    get: (_, key): unknown => Reflect.get(holderOf(key), key),
    set: (_, key, value) => Reflect.set(holderOf(key), key, value),
  });
  const ownGlobals = { process: standIn };
  // Jest gives a test a plain copy.
  if (process !== realProcess) overlay(process, KEY, () => originalProcess()?.own);
  const mainGlobal = builtin("node:vm").runInThisContext("globalThis") as object;
  overlay(mainGlobal, "process", () => originalProcess() && ownGlobals);
}
