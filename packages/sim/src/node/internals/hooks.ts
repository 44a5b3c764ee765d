import type { Patches } from "../../globals/patches.js";
import { expectMembers } from "./builtin.js";

/** A method of Node's that has no published type. */
export type Method<T> = (this: T, ...parameters: unknown[]) => unknown;

/** The means to intercept Node's methods on behalf of `S`, the simulation's side of them. */
export class Hooks<S> {
  constructor(
    readonly patches: Patches,
    /** Gives nothing for code outside a simulation, which must get the real method. */
    readonly current: () => S | undefined,
  ) {}

  /** Replaces a method of `target`, which Node calls `name`, with what `wrap` makes of it. */
  replace<T>(
    name: string,
    target: object,
    key: string | symbol,
    wrap: (real: Method<T>) => (this: T, ...parameters: never[]) => unknown,
  ): void {
    if (typeof key === "string") expectMembers(name, target, [key]);
    this.patches.set(target, key, wrap(Reflect.get(target, key) as Method<T>));
  }
}
