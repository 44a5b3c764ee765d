// Without types, what a name holds has to be read from how the file declares it.

import type { Node, Source } from "./linter.js";
import { keyOf, lookUp, ownerOfThis, unwrap } from "./syntax.js";

/** A variable, `this`, or a chain of properties from either. Each has one `Place` in a file. */
export class Place {
  /** The types that it is declared with. */
  readonly types: Node[] = [];
  /** The expressions that it is given. */
  readonly values: Node[] = [];
  private readonly members = new Map<string, Place>();

  constructor(
    readonly name: string,
    /** The identifier that declares it, if it is a variable. */
    readonly declaration?: Node,
  ) {}

  member(name: string): Place {
    const place = this.members.get(name) ?? new Place(name);
    this.members.set(name, place);
    return place;
  }

  declare(annotation: Node | null | undefined, value: Node | null | undefined): void {
    const type = annotation?.typeAnnotation;
    if (type) this.types.push(...(type.types ?? [type]));
    if (value) this.values.push(unwrap(value));
  }
}

/** The places of one file. */
export class Places {
  private readonly roots = new Map<unknown, Place>();

  constructor(private readonly source: Source) {}

  /** The place that `expression` reads, if it is that simple. */
  of(expression: Node): Place | undefined {
    const node = unwrap(expression);
    if (node.type === "Identifier") return this.ofVariable(node);
    if (node.type === "ThisExpression") return this.ofThis(node);
    const key = node.type === "MemberExpression" ? keyOf(node) : undefined;
    return key === undefined ? undefined : this.of(node.object!)?.member(key);
  }

  /** Learns from an assignment, a class field, or a constructor's parameter that is also a field. */
  learn(node: Node): void {
    if (node.type === "AssignmentExpression") return this.of(node.left!)?.declare(null, node.right);
    if (node.parameter) {
      const { name, typeAnnotation } = node.parameter.left ?? node.parameter;
      return this.ofThis(node).member(name!).declare(typeAnnotation, node.parameter.right);
    }
    const key = keyOf(node);
    if (key === undefined) return;
    const field = this.ofThis(node).member(key);
    field.declare(node.typeAnnotation, node.value as Node | null);
  }

  private ofThis(node: Node): Place {
    const owner = ownerOfThis(node);
    const place = this.roots.get(owner) ?? new Place("this");
    this.roots.set(owner, place);
    return place;
  }

  private ofVariable(identifier: Node): Place {
    const variable = lookUp(this.source, identifier);
    const key = variable ?? identifier.name;
    const known = this.roots.get(key);
    if (known) return known;
    const declaration = variable?.defs[0]?.name;
    const place = new Place(identifier.name!, declaration);
    const declarator = declaration?.parent;
    place.declare(declaration?.typeAnnotation, declarator?.init);
    this.roots.set(key, place);
    return place;
  }
}
