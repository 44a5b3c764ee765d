// Packages such as graceful-fs and signal-exit write on `fs`, `process` and `global` as they load.
// Each boot gets its own of these, or the writes would pile up and reach other hosts and runs.

import { realProcess } from "../../../platform/platform.js";
import { builtin } from "../../internals/builtin.js";
import { originalProcess } from "../intercept.js";

/** `global`, except that what is kept under a symbol stays in this boot. */
function ownGlobal(): object {
  const real = builtin("node:vm").runInThisContext("globalThis") as object;
  const own = {};
  const holder = (key: string | symbol): object => (typeof key === "symbol" ? own : real);
  return new Proxy(own, {
    get: (_, key): unknown => Reflect.get(holder(key), key),
    set: (_, key, value) => Reflect.set(holder(key), key, value),
    has: (_, key) => Reflect.has(holder(key), key),
    deleteProperty: (_, key) => Reflect.deleteProperty(holder(key), key),
    defineProperty: (_, key, descriptor) =>
      Reflect.defineProperty(holder(key), key, {
        // A proxy may not have a fixed property that its target lacks.
        ...descriptor,
        ...(typeof key === "string" && { configurable: true }),
      }),
    ownKeys: () => [...Object.getOwnPropertyNames(real), ...Object.getOwnPropertySymbols(own)],
    getOwnPropertyDescriptor(_, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(holder(key), key);
      const isReal = descriptor !== undefined && typeof key === "string";
      return isReal ? { ...descriptor, configurable: true } : descriptor;
    },
  });
}

/** What the freshly loaded modules of one boot find around them. */
export class Surroundings {
  readonly process = Object.create(realProcess!, {
    exitCode: {
      get: () => originalProcess()?.own.exitCode,
      set(exitCode: unknown) {
        Object.assign(originalProcess()?.own ?? {}, { exitCode });
      },
    },
  }) as NodeJS.Process;
  readonly global = ownGlobal();
  private fs: object | undefined = undefined;

  /** The built-in module `id`, with or without "node:". */
  builtin(id: string): object {
    const real = builtin(id)!;
    if (real === realProcess) return this.process;
    if (id !== "fs" && id !== "node:fs") return real;
    this.fs ??= { ...real };
    return this.fs;
  }
}
