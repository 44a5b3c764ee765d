import type { Scene } from "./scene.js";

/** The simulated form of a function. Each declares its own parameters after the scene. */
export type Simulated = (scene: Scene, ...parameters: never[]) => unknown;

/** Returned by a simulated function to leave a call to the real one. */
export const USE_REAL = Symbol("use the real function");

/** Replacements of properties, which can all be undone. */
export class Patches {
  private readonly undos: Array<() => void> = [];
  private readonly applied = new Set<string>();

  constructor(
    readonly load: NodeJS.Process["getBuiltinModule"],
    /** The simulation that the running code belongs to. */
    readonly currentScene: () => Scene | undefined,
  ) {}

  /** Sets a property for everyone. */
  set(target: object, key: string | symbol, value: unknown): void {
    this.define(target, key, { value, writable: true });
  }

  /** Like `set`, for any kind of property. */
  define(target: object, key: string | symbol, descriptor: PropertyDescriptor): void {
    const before = Object.getOwnPropertyDescriptor(target, key);
    const enumerable = before?.enumerable ?? false;
    const attributes = { enumerable, configurable: true, ...descriptor };
    if (!Reflect.defineProperty(target, key, attributes)) return;
    this.onUndo(() => {
      // Whoever has replaced it since, such as a test's fake timers, is left to restore it.
      const now = Object.getOwnPropertyDescriptor(target, key);
      const isOurs = descriptor.get ? now?.get === descriptor.get : now?.value === descriptor.value;
      if (!isOurs) return;
      if (before) Object.defineProperty(target, key, before);
      else Reflect.deleteProperty(target, key);
    });
  }

  /** Calls `undo` when the real globals are put back. */
  onUndo(undo: () => void): void {
    this.undos.push(undo);
  }

  /** Calls `patch` unless that has been done since the globals were replaced. */
  once(name: string, patch: (patches: Patches) => void): void {
    if (this.applied.has(name)) return;
    patch(this);
    this.applied.add(name);
    this.syncImports();
  }

  /** Makes each named function of `target` call its simulated form from inside a simulation. */
  route(target: object, functions: Readonly<Record<string, Simulated>>): void {
    const { currentScene } = this;
    for (const [key, simulated] of Object.entries(functions)) {
      const real: unknown = Reflect.get(target, key);
      if (typeof real !== "function") continue;
      // A proxy keeps what hangs on the function, such as its form for `util.promisify`.
      const routed = new Proxy(real, {
        apply(_, receiver, parameters: never[]): unknown {
          const scene = currentScene();
          const result = scene ? simulated(scene, ...parameters) : USE_REAL;
          return result === USE_REAL ? Reflect.apply(real, receiver, parameters) : result;
        },
      });
      this.set(target, key, routed);
    }
  }

  /** Makes `import { setTimeout } from "node:timers/promises"` and its like see the changes. */
  syncImports(): void {
    this.load("node:module").syncBuiltinESMExports();
  }

  undo(): void {
    for (const undo of this.undos.toReversed()) undo();
    this.syncImports();
  }
}
