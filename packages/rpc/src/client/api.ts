import type { AsyncRuntime } from "@anyrt/core";
import { checkRuntime } from "@anyrt/core/kit";

/** Names that `await`, `JSON.stringify` and the like look for, and that are therefore never methods. */
type Reserved = "then" | "toJSON" | "constructor" | "toString" | "valueOf";

/** The names of a service's methods. */
export type MethodName<S> = {
  [K in keyof S & string]: K extends Reserved
    ? never
    : S[K] extends (rt: AsyncRuntime, ...params: never[]) => unknown
      ? K
      : never;
}[keyof S & string];

/** A service as its callers see it. Cancelling a call cancels its handler. */
export type Api<S> = {
  readonly [K in MethodName<S>]: S[K] extends (rt: AsyncRuntime, ...params: infer P) => infer R
    ? (rt: AsyncRuntime, ...params: P) => Promise<Awaited<R>>
    : never;
};

type Call = (rt: AsyncRuntime, method: string, params: unknown[]) => Promise<unknown>;

/** An object on which every name is a method that goes through `call`. */
export function createApi<S>(call: Call): Api<S> {
  const methods = new Map<string, unknown>();
  const createMethod = (name: string) => {
    const usage = `client.api.${name}(rt, ...)`;
    return (rt: AsyncRuntime, ...params: unknown[]): Promise<unknown> => {
      checkRuntime(rt, usage);
      // JSON would turn these into null, which defeats the handler's default values.
      while (params.length > 0 && params.at(-1) === undefined) params.pop();
      return call(rt, name, params);
    };
  };
  return new Proxy({} as Api<S>, {
    get(target, name): unknown {
      const known = methods.get(name as string);
      if (known) return known;
      if (typeof name === "symbol" || name === "then" || name === "toJSON") return undefined;
      if (name in target) return Reflect.get(target, name);
      return methods.set(name, createMethod(name)).get(name);
    },
  });
}
