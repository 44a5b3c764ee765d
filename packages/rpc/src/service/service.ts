import type { AsyncRuntime } from "@anyrt/core";
import { badArgument, processWide } from "@anyrt/core/kit";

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

/** A group of methods inside a service. Its mark exists only in the types. */
export type Namespace<S> = S & { readonly "~namespace": S };

/** The object behind each namespace. */
const namespaces = processWide("rpc.namespaces", () => new WeakMap<object, object>());

/**
 * Makes the methods of `service` callable as a member of another, under names such as "users.get".
 * An object that is not wrapped in this stays out of the peer's reach.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { namespace } from "anyrt/rpc";
 *
 * export const service = {
 *   users: namespace({ get: (_rt: AsyncRuntime, id: number) => ({ id, name: "Ada" }) }),
 * };
 * ```
 */
export function namespace<S extends Service<S>>(service: S): Namespace<S> {
  checkService(service, "namespace({ get(rt, id) {} })");
  const target: object = namespaces.get(service) ?? service;
  // The mark goes on a stand-in, so that the object is not opened wherever else it is a member.
  const standIn = new Proxy(Object.create(target) as object, {
    get(_, name): unknown {
      const member: unknown = Reflect.get(target, name);
      return typeof member === "function" ? member.bind(target) : member;
    },
    set: (_, name, value) => Reflect.set(target, name, value),
  });
  namespaces.set(standIn, target);
  return standIn as Namespace<S>;
}

/** A handler, and the object that is its `this`. */
export interface Method {
  readonly owner: object;
  readonly handler: Handler;
}

/** The method `name` of `service`, or of a namespace in it, whose name ends at a `separator`. */
export function findMethod(service: object, name: string, separator: string): Method | undefined {
  const member = memberOf(service, name);
  if (typeof member === "function") return { owner: service, handler: member as Handler };
  const end = name.indexOf(separator);
  const inner =
    end < 0 ? undefined : namespaces.get(memberOf(service, name.slice(0, end)) as object);
  return inner && findMethod(inner, name.slice(end + 1), separator);
}

/** What a server is to look in: `service`, or the object behind it if it is a namespace. */
export function rootOf(service: object): object {
  return namespaces.get(service) ?? service;
}

/** The member `name` of `service` or its classes. No getter runs, and nothing built in is found. */
function memberOf(service: object, name: string): unknown {
  if (name in Object.prototype) return undefined;
  for (let owner: unknown = service; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const property = Object.getOwnPropertyDescriptor(owner, name);
    if (property) return property.value;
  }
  return undefined;
}
