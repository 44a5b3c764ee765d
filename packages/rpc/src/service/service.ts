import type { AsyncRuntime } from "@anyrt/core";
import { badArgument } from "@anyrt/core/kit";

/** A method of a service, as the server calls it. */
export type Handler = (this: object, rt: AsyncRuntime, ...params: unknown[]) => unknown;

/** Holds for an object each of whose methods takes `rt` first. */
export type Service<S> = {
  [K in keyof S]: S[K] extends (...params: never[]) => unknown
    ? (rt: AsyncRuntime, ...params: never[]) => unknown
    : unknown;
};

/** Throws unless `service` is an object. */
export function checkService(service: unknown, usage: string): void {
  if (typeof service !== "object" || service === null || "then" in service) {
    throw badArgument("an object with the service's methods", service, usage);
  }
}

/** The method `name` of `service` or its classes. No getter runs, and nothing built in is found. */
export function findHandler(service: object, name: string): Handler | undefined {
  if (name in Object.prototype) return undefined;
  for (let owner: unknown = service; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const property = Object.getOwnPropertyDescriptor(owner, name);
    if (property)
      return typeof property.value === "function" ? (property.value as Handler) : undefined;
  }
  return undefined;
}
