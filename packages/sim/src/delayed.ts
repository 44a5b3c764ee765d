import { badArgument } from "@anyrt/core/kit";
import { checkDuration } from "./hosts/link.js";
import { checkOptionsStrictly } from "./option-names.js";
import { callerOn, Completion } from "./world/callback.js";
import type { Duration } from "./world/duration.js";
import type { World } from "./world/world.js";

const USAGE = "sim.delayed(fakeDatabase, { min: 0, max: 10 })";
const USUAL_SPREAD_MS = 10;

type AnyFunction = (...values: unknown[]) => unknown;

/** Options of `sim.delayed`. */
export interface DelayOptions {
  /** The least delay, in ms. Default: 0. */
  min?: number | undefined;
  /** The greatest delay, in ms. Default: 10 more than `min`. */
  max?: number | undefined;
}

type DelayedMember<T> = T extends (...values: infer A) => infer R
  ? [R] extends [Promise<unknown> | AsyncGenerator]
    ? T
    : (...values: A) => Promise<Awaited<R>>
  : T;

/** `T` with each of its functions returning a promise. Async generators stay what they are. */
export type Delayed<T> = T extends (...values: never[]) => unknown
  ? DelayedMember<T>
  : T extends { [K in keyof T]: DelayedMember<T[K]> }
    ? T
    : { [K in keyof T]: DelayedMember<T[K]> };

function delayCall(world: World, duration: Duration, name: string, call: AnyFunction): AnyFunction {
  const runs = `${name} runs`;
  const returns = `${name} returns`;
  return async function (this: unknown, ...values) {
    // Both steps of a call show the line that made it.
    let origin: Error | undefined;
    const pause = (label: string): Promise<void> =>
      new Promise((resolve) => {
        const caller = callerOn(world, world.supervisor.currentMachine);
        origin ??= caller.origin;
        const completion = new Completion(world, { ...caller, origin }, label, resolve);
        // The array of arguments is new for each call, so it tells the search which call this is.
        completion.queue(world.drawDelay(label, duration, values));
      });

    await pause(runs);
    try {
      return await call.apply(this, values);
    } finally {
      await pause(returns);
    }
  };
}

function delayFunction(
  world: World,
  duration: Duration,
  name: string,
  call: AnyFunction,
): AnyFunction {
  if (Reflect.get(call, Symbol.toStringTag) !== "AsyncGeneratorFunction") {
    return delayCall(world, duration, name, call);
  }
  // A generator does its work in `next`, so each of those calls is delayed.
  return function (this: unknown, ...values) {
    const generator = call.apply(this, values) as AsyncGenerator;
    const next = generator.next.bind(generator) as AnyFunction;
    return Object.assign(generator, { next: delayCall(world, duration, `${name}.next`, next) });
  };
}

/** Whether `key` names something that the language calls, and not a method of the fake's own. */
function isProtocol(key: string | symbol): boolean {
  return typeof key === "symbol" || key in Object.prototype || key === "toJSON" || key === "then";
}

function delayMethods(world: World, duration: Duration, target: object): object {
  const wrappers = new Map<string, { method: unknown; wrapper: AnyFunction }>();
  const get = (key: string | symbol): unknown => {
    const method: unknown = Reflect.get(target, key);
    if (typeof method !== "function" || key === "constructor") return method;
    // Methods run on the fake itself, so its private fields work and its own calls are not delayed.
    const bound = (method as AnyFunction).bind(target);
    if (isProtocol(key)) return bound;
    const name = key as string;
    if (wrappers.get(name)?.method !== method) {
      wrappers.set(name, { method, wrapper: delayFunction(world, duration, name, bound) });
    }
    return wrappers.get(name)!.wrapper;
  };
  // A proxy of the fake itself would have to give a frozen one's methods unchanged.
  return new Proxy(Object.create(Reflect.getPrototypeOf(target)) as object, {
    get: (_, key) => get(key),
    set: (_, key, value) => Reflect.set(target, key, value),
    has: (_, key) => key in target,
    deleteProperty: (_, key) => Reflect.deleteProperty(target, key),
    ownKeys: () => Reflect.ownKeys(target),
    getOwnPropertyDescriptor(_, key) {
      const { enumerable } = Reflect.getOwnPropertyDescriptor(target, key) ?? {};
      if (enumerable === undefined) return undefined;
      return { value: get(key), enumerable, writable: true, configurable: true };
    },
  });
}

/** See `Sim.delayed`. */
export function delayed<T extends object>(
  world: World,
  target: T,
  options: DelayOptions,
): Delayed<T> {
  checkOptionsStrictly(options, { min: "value", max: "value" }, USAGE);
  const { min = 0, max = min + USUAL_SPREAD_MS } = options;
  const duration = { min, max };
  checkDuration(duration, USAGE);
  if (typeof target === "function") {
    const call = target as unknown as AnyFunction;
    return delayFunction(world, duration, call.name || "call", call) as Delayed<T>;
  }
  if (typeof target !== "object" || target === null || target instanceof Promise) {
    throw badArgument("a function, or an object with methods", target, USAGE);
  }
  return delayMethods(world, duration, target) as Delayed<T>;
}
