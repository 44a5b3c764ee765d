// Node hides its internal modules, and `process.binding` gives only a few of their bindings. But
// its own `require` is a variable in the closure of every `fs` function, and an inspector session
// inside the process can read closures. It opens no port, and lasts for one call.

import { processWide } from "@anyrt/core/kit";
import { builtins } from "../../platform/platform.js";

/** An object of Node's that has no published types. */
export type Internal = Record<string, unknown>;

interface Remote {
  readonly name: string;
  readonly value?: { readonly objectId?: string };
}

interface Reply {
  readonly result: Remote[] & { readonly objectId: string };
  readonly internalProperties?: Remote[];
}

const HANDOVER = "anyrt.sim.require";

/** One of Node's public modules. This package imports none, so that it loads on any engine. */
export const builtin: NodeJS.Process["getBuiltinModule"] = (id: string) =>
  builtins("node: true")(id)!;

/** The error for a Node that does not have what the simulator relies on. */
export function lacking(what: string, cause?: unknown): Error {
  const message = `node: true does not work on Node ${process.version}, which lacks ${what}`;
  return new Error(message, cause === undefined ? undefined : { cause });
}

/** Checks that `target`, which Node calls `name`, has each of `members`. */
export function expectMembers(name: string, target: unknown, members: readonly string[]): void {
  const missing = members.filter((member) => !(member in Object(target)));
  if (missing.length > 0) throw lacking(missing.map((member) => `${name}.${member}`).join(", "));
}

function findRequire(): (id: string) => unknown {
  const session = new (builtin("node:inspector").Session)();
  const ask = (method: string, parameters: object): Reply => {
    let reply: unknown;
    // A session with its own thread answers before `post` returns.
    session.post(method, parameters, (_, answer) => {
      reply = answer;
    });
    return reply as Reply;
  };
  const inspect = (objectId: string | undefined): Reply =>
    ask("Runtime.getProperties", { objectId, ownProperties: true });
  const idOf = (properties: Remote[] | undefined, name: string): string | undefined =>
    properties?.find((property) => property.name === name)?.value?.objectId;

  session.connect();
  try {
    // Programs replace most functions of `fs`, but have no reason to replace this one.
    const expression = 'process.getBuiltinModule("node:fs")._toUnixTimestamp';
    const { objectId } = ask("Runtime.evaluate", { expression }).result;
    const scopes = inspect(idOf(inspect(objectId).internalProperties, "[[Scopes]]")).result;
    const variables = inspect(idOf(scopes, "0")).result;
    ask("Runtime.callFunctionOn", {
      objectId: idOf(variables, "require"),
      functionDeclaration: `function () { globalThis[Symbol.for("${HANDOVER}")] = this; }`,
    });
  } finally {
    session.disconnect();
  }
  const mainGlobal = builtin("node:vm").runInThisContext("globalThis") as object;
  const found: unknown = Reflect.get(mainGlobal, Symbol.for(HANDOVER));
  Reflect.deleteProperty(mainGlobal, Symbol.for(HANDOVER));
  if (typeof found !== "function") throw new TypeError("The closure holds no require");
  return found as (id: string) => unknown;
}

/** One of Node's internal modules, such as "internal/fs/utils", which must have `members`. */
export function internalModule<T = Internal>(id: string, members: readonly string[] = []): T {
  let exports: unknown;
  try {
    exports = processWide("sim.requireBuiltin", findRequire)(id);
  } catch (error) {
    throw lacking(`an inspector that can reach its module ${id}`, error);
  }
  expectMembers(id, exports, members);
  return exports as T;
}

/** One of Node's native bindings, such as "fs", which must have `members`. */
export function internalBinding<T = Internal>(name: string, members: readonly string[] = []): T {
  type Realm = { internalBinding(name: string): T };
  const realm = internalModule<Realm>("internal/bootstrap/realm", ["internalBinding"]);
  const binding = realm.internalBinding(name);
  expectMembers(`the binding ${name}`, binding, members);
  return binding;
}
