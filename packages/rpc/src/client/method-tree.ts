type Callable = (...params: never[]) => unknown;

/** How to make the members of a tree of methods. */
export interface Branches {
  readonly separator: string;
  /** The function that calls `method`. */
  callerOf(method: string): Callable;
  /** Whether `fn.call(...params)` or the like is meant for a remote method of that name. */
  isRemoteCall(params: readonly unknown[]): boolean;
}

const OF_FUNCTIONS = ["call", "apply", "bind"];

/** A caller that is also a namespace. The proxy is only its prototype, so calling it costs nothing. */
function branch(method: string, branches: Branches): Callable {
  const caller = branches.callerOf(method);
  Reflect.deleteProperty(caller, "name");
  Reflect.deleteProperty(caller, "length");
  const members = methodTree(branches, `${method}${branches.separator}`, Function.prototype);
  return Object.setPrototypeOf(caller, members) as Callable;
}

/** Stands for both a remote method and the method of functions that has the same name. */
function ambiguous(name: string, remote: Callable, branches: Branches): Callable {
  return function (this: unknown, ...params: never[]): unknown {
    if (branches.isRemoteCall(params)) return remote(...params);
    return Reflect.apply(Reflect.get(Function.prototype, name) as Callable, this, params);
  };
}

/** An object on which every name is a method, and a namespace of further methods. */
export function methodTree(
  branches: Branches,
  prefix = "",
  base: object = Object.prototype,
): object {
  const members = new Map<string | symbol, Callable>();
  return new Proxy(Object.create(base) as object, {
    get(target, name): unknown {
      const known = members.get(name);
      if (known) return known;
      if (name === "then" || name === "toJSON") return undefined;
      if (typeof name === "symbol" || name in Object.prototype) return Reflect.get(target, name);
      const remote = branch(`${prefix}${name}`, branches);
      const isAmbiguous = prefix !== "" && OF_FUNCTIONS.includes(name);
      members.set(name, isAmbiguous ? ambiguous(name, remote, branches) : remote);
      return members.get(name);
    },
  });
}
