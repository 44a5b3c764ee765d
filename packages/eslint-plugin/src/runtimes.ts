// Decides which names hold a runtime. A declaration settles it. Failing that, the less a name looks
// like `rt`, the more the file has to use it as one.

import { anyrtNameOf, importOf, isAnyrt } from "./imports.js";
import type { Node, Source } from "./linter.js";
import type { Place, Places } from "./places.js";
import { functionOf, methodOf } from "./syntax.js";

/** The methods of a runtime that take a body, and which argument that is. */
export const BODY_METHODS: ReadonlyMap<string, number> = new Map([
  ["spawn", 0],
  ["scope", 0],
  ["shield", 0],
  ["timeout", 1],
  ["timeoutAt", 1],
]);

const TYPES = /^(AsyncRuntime|RootRuntime)$/;
const FACTORIES = /^create\w*Runtime$/;
const CONVENTIONAL_NAME = /^[#_]*rt$/;
const LIKELY_NAME = /^[#_]*(rt\d+|runtime|\w+Rt|\w+Runtime)$/;
const OWN_WAITS = /^(sleep|sleepUntil|yield)$/;
const WAITS_TAKING_RT = /^(recv|recvMany|lock|withLock|acquire|changed|notified|tick|accept)$/;
const OTHER_VALUES = /^(Literal|TemplateLiteral|BinaryExpression|(New|Object|Array)Expression)$/;

/** What one file shows of its runtimes. */
export class Runtimes {
  private readonly bodyParameters = new Set<Place>();
  private readonly givenBodies = new Set<Place | undefined>();
  private readonly waitedOn = new Set<Place | undefined>();

  constructor(
    private readonly source: Source,
    private readonly places: Places,
  ) {}

  /** Notes what `call` suggests about its receiver and its first argument. */
  learnFrom(call: Node): void {
    const { source, places } = this;
    const [first] = call.arguments!;
    const method = methodOf(call);
    if (first && /^(retry|taskSet)$/.test(anyrtNameOf(source, call.callee!) ?? "")) {
      this.givenBodies.add(places.of(first));
      this.waitedOn.add(places.of(first));
    }
    if (method === undefined) return;
    const body = call.arguments![BODY_METHODS.get(method.name) ?? -1];
    if (functionOf(source, body)) this.givenBodies.add(places.of(method.receiver));
    if (OWN_WAITS.test(method.name)) this.waitedOn.add(places.of(method.receiver));
    if (first && WAITS_TAKING_RT.test(method.name)) this.waitedOn.add(places.of(first));
  }

  /** Notes that a body receives its runtime in `place`. Returns whether that is news. */
  addBodyParameter(place: Place): boolean {
    const isNew = !this.bodyParameters.has(place);
    this.bodyParameters.add(place);
    return isNew;
  }

  /** Whether `node` is taken for a runtime, if only for its name. */
  has(node: Node): boolean {
    if (this.isFactoryCall(node)) return true;
    const place = this.places.of(node);
    if (place === undefined || this.isSomethingElse(place)) return false;
    return this.aliases(place).some(
      (alias) => this.isEvident(alias) || CONVENTIONAL_NAME.test(alias.name),
    );
  }

  /** Whether more than its name says that `node` is a runtime. */
  isCertain(node: Node): boolean {
    return this.aliases(this.places.of(node)).some((alias) => this.isEvident(alias));
  }

  /** Whether `node` holds a root that this file makes. */
  isRoot(node: Node): boolean {
    const aliases = this.aliases(this.places.of(node));
    return aliases.some(({ values }) => values.some((value) => this.isFactoryCall(value)));
  }

  /** Whether `a` and `b` name the same runtime. */
  areSame(a: Node, b: Node): boolean {
    const ofA = this.aliases(this.places.of(a));
    return this.aliases(this.places.of(b)).some((place) => ofA.includes(place));
  }

  /** `place`, and the places whose values it is given. */
  private aliases(place: Place | undefined): Place[] {
    const found = new Set(place && [place]);
    for (const { values } of found) {
      for (const value of values) {
        const other = this.places.of(value);
        if (other && !this.isSomethingElse(other)) found.add(other);
      }
    }
    return [...found];
  }

  private isEvident(place: Place): boolean {
    if (this.bodyParameters.has(place)) return true;
    if (place.types.some(({ typeName }) => TYPES.test(this.nameOfType(typeName)))) return true;
    if (place.values.some((value) => this.isFactoryCall(value))) return true;
    const signs = Number(this.givenBodies.has(place)) + Number(this.waitedOn.has(place));
    const isWellNamed = CONVENTIONAL_NAME.test(place.name) || LIKELY_NAME.test(place.name);
    return signs >= (isWellNamed ? 1 : 2);
  }

  private isSomethingElse({ name, declaration, types, values }: Place): boolean {
    if (name === "this" || (declaration && this.isFromOtherPackage(declaration))) return true;
    const isOtherType = ({ type, typeName }: Node): boolean =>
      typeName ? this.isFromOtherPackage(typeName) : /^TS(Number|String|Boolean)Keyword/.test(type);
    const isOtherValue = ({ type, value, callee }: Node): boolean =>
      (OTHER_VALUES.test(type) && value !== null) || (!!callee && this.isFromOtherPackage(callee));
    if (types.some(({ typeName }) => TYPES.test(this.nameOfType(typeName)))) return false;
    return types.some(isOtherType) || values.some(isOtherValue);
  }

  private nameOfType(typeName: Node | undefined): string {
    if (typeName === undefined || this.isFromOtherPackage(typeName)) return "";
    return anyrtNameOf(this.source, typeName) ?? typeName.name ?? "";
  }

  private isFactoryCall({ callee, type, argument }: Node): boolean {
    if (type === "AwaitExpression") return this.isFactoryCall(argument!);
    return callee !== undefined && FACTORIES.test(anyrtNameOf(this.source, callee) ?? "");
  }

  /** A path, or an alias for one, leads to the project's own code, which may well export a runtime. */
  private isFromOtherPackage(node: Node): boolean {
    const module = importOf(this.source, node)?.module;
    return module !== undefined && !isAnyrt(module) && !/^([./#~$]|@\/)/.test(module);
  }
}
