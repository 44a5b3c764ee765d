// Finds the functions that anyrt will call with a runtime of their own.

import { anyrtNameOf, importOf, isAnyrt } from "./imports.js";
import type { Node, Source } from "./linter.js";
import type { Places } from "./places.js";
import { BODY_METHODS, type Runtimes } from "./runtimes.js";
import { functionOf, keyOf, methodOf, parametersOf, unwrap } from "./syntax.js";

/** A call that takes a body. */
interface Taker {
  /** The name of the function or method. */
  readonly name: string;
  /** Which argument is the body. */
  readonly index: number;
  /** The runtime whose child the body is, if the call shows it. */
  readonly parent?: Node | undefined;
  /** Set if only the shape of the call says that it is anyrt's. */
  readonly isGuess?: boolean;
}

/** A function that is passed as a body. */
export interface Body extends Taker {
  readonly fn: Node;
  /** Whether it is written in the call, so that nothing else can call it. */
  readonly isInline: boolean;
}

const BODY_FUNCTIONS: ReadonlyMap<string, number> = new Map([
  ["retry", 1],
  ["withRuntime", 0],
  ["simulate", 0],
  ["explore", 0],
  ["simTest", 1],
  ["run", 0],
]);

/** `simTest` for `simTest.only`, `simTest.skip` and `simTest.each(cases)`, and else `callee`. */
function withoutModifier(callee: Node): Node {
  const member = callee.callee ?? callee;
  if (member.type !== "MemberExpression") return callee;
  return /^(only|skip|each)$/.test(keyOf(member) ?? "") ? withoutModifier(member.object!) : callee;
}

/** Tells the calls that take a body from others of the same name. */
export class BodyFinder {
  private readonly bodies = new Map<Node, Body>();

  constructor(
    private readonly source: Source,
    private readonly places: Places,
    private readonly runtimes: Runtimes,
  ) {}

  /** The bodies in `calls`, by function. */
  findIn(calls: readonly Node[]): ReadonlyMap<Node, Body> {
    for (const call of calls) this.runtimes.learnFrom(call);
    // A body's parameter is a runtime, which can show that a call seen earlier takes a body too.
    for (let hasLearned = true; hasLearned;) {
      hasLearned = calls.map((call) => this.examine(call)).includes(true);
    }
    return this.bodies;
  }

  /** Returns whether `call` showed a runtime that was not known. */
  private examine(call: Node): boolean {
    const taker = this.asFunction(call) ?? this.asMethod(call);
    const argument = taker && call.arguments![taker.index];
    const fn = functionOf(this.source, argument);
    if (!taker || !fn) return false;
    this.bodies.set(fn, { ...taker, fn, isInline: unwrap(argument!) === fn });
    const [parameter] = parametersOf(fn);
    const place = parameter && !taker.isGuess && this.places.of(parameter.left ?? parameter);
    return !!place && this.runtimes.addBodyParameter(place);
  }

  private asFunction(call: Node): Taker | undefined {
    const { module = "", name = "" } = importOf(this.source, withoutModifier(call.callee!)) ?? {};
    const index = BODY_FUNCTIONS.get(name);
    if (index === undefined || !isAnyrt(module)) return undefined;
    if (name === "run" && !module.endsWith("/auto")) return undefined;
    return { name, index, parent: name === "retry" ? call.arguments![0] : undefined };
  }

  private asMethod(call: Node): Taker | undefined {
    const method = methodOf(call);
    if (method === undefined) return undefined;
    const { receiver, name } = method;
    if (name === "host") return this.isSim(receiver) ? { name, index: 1 } : undefined;
    if (name === "run") return this.asTaskLocalRun(call, receiver);
    const index = BODY_METHODS.get(name);
    if (index === undefined) return undefined;
    if (name === "spawn" && this.isMadeBy(receiver, "taskSet", "TaskSet")) {
      return { name, index, parent: this.callTo("taskSet", receiver)?.arguments![0] };
    }
    if (this.runtimes.has(receiver)) return { name, index, parent: receiver };
    return name === "spawn" && this.takesRuntime(call.arguments![0]) ? { name, index } : undefined;
  }

  private asTaskLocalRun(call: Node, receiver: Node): Taker | undefined {
    const [parent, , body] = call.arguments!;
    const taker = { name: "run", index: 2, parent };
    if (this.isMadeBy(receiver, "taskLocal", "TaskLocal")) return taker;
    if (parent === undefined || !this.runtimes.has(parent)) return undefined;
    if (this.takesRuntime(body)) return taker;
    // Task-locals are usually declared in a module of their own, which cannot be seen from here.
    const imported = importOf(this.source, receiver);
    const isFromProject = imported?.name !== undefined && imported.module.startsWith(".");
    return isFromProject ? { ...taker, isGuess: true } : undefined;
  }

  private takesRuntime(argument: Node | undefined): boolean {
    const fn = functionOf(this.source, argument);
    const parameter = fn && parametersOf(fn)[0];
    return parameter !== undefined && this.runtimes.has(parameter);
  }

  private isSim(node: Node): boolean {
    const place = this.places.of(node);
    if (this.hasType(node, "Sim")) return true;
    const declaration = place?.declaration;
    const body = declaration && this.bodies.get(declaration.parent);
    if (body && /^(simulate|explore|simTest)$/.test(body.name)) {
      return parametersOf(body.fn)[1] === declaration;
    }
    const isForeign = place?.values.some(({ callee }) => callee) || importOf(this.source, node);
    return /^[#_]?sim$/.test(place?.name ?? "") && !isForeign;
  }

  private isMadeBy(node: Node, factory: string, type: string): boolean {
    return this.callTo(factory, node) !== undefined || this.hasType(node, type);
  }

  /** The call of anyrt's `factory` that `node` is, or gets its value from. */
  private callTo(factory: string, node: Node): Node | undefined {
    const values = this.places.of(node)?.values ?? [node];
    return values.find(({ callee }) => callee && anyrtNameOf(this.source, callee) === factory);
  }

  private hasType(node: Node, name: string): boolean {
    const types = this.places.of(node)?.types ?? [];
    return types.some(({ typeName }) => typeName && anyrtNameOf(this.source, typeName) === name);
  }
}
