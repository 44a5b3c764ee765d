// A fix makes a body use its own runtime. It gives up wherever that could change what any other
// name means, or where the outer runtime may be wanted.

import type { Body } from "./bodies.js";
import type { Edit, Node, Source } from "./linter.js";
import { isMistake, type Mention } from "./mentions.js";
import type { Runtimes } from "./runtimes.js";
import { contains, isReassigned, lookUp, parametersOf } from "./syntax.js";

/** Writes the fixes for one file. */
export class Fixer {
  constructor(
    private readonly source: Source,
    private readonly runtimes: Runtimes,
    private readonly mentions: readonly Mention[],
  ) {}

  /** The edits that mend `mention`, if any are safe. */
  editsFor(mention: Mention): Edit[] | undefined {
    if (!this.isReplaceable(mention)) return undefined;
    const [body] = mention.bodies;
    const [parameter] = parametersOf(body.fn);
    if (parameter === undefined) return this.nameParameter(mention, undefined);
    if (parameter.type !== "Identifier") return undefined;
    const variable = lookUp(this.source, parameter)!;
    if (variable.defs.length > 1 || isReassigned(variable)) return undefined;
    const isPlaceholder = parameter.name!.startsWith("_") && variable.references.length === 0;
    if (isPlaceholder) return this.nameParameter(mention, parameter);
    const isVisible = lookUp(this.source, mention.node, parameter.name) === variable;
    return isVisible ? [replace(mention.node, parameter.name!)] : undefined;
  }

  /** Whether the body's own runtime can stand in for the one that `mention` uses. */
  private isReplaceable({ node, use, bodies }: Mention): boolean {
    const [body] = bodies;
    if (body.isGuess || !body.isInline || this.callsItself(body)) return false;
    if (!contains(body.fn.body!, node)) return false;
    if (this.source.getCommentsInside(node).length > 0) return false;
    const isAncestor = bodies.some((outer) => this.isParentOf(outer, node));
    if (use === "spawn") return this.isParentOf(body, node) && !this.usesOwnRuntime(body);
    if (use !== "task") return false;
    if (isAncestor) return true;
    // Another root has another clock.
    return this.runtimes.isCertain(node) && !(body.parent && this.runtimes.isRoot(node));
  }

  private isParentOf({ parent }: Body, runtime: Node): boolean {
    return parent !== undefined && this.runtimes.areSame(parent, runtime);
  }

  private usesOwnRuntime({ fn }: Body): boolean {
    const [parameter] = parametersOf(fn);
    return parameter !== undefined && lookUp(this.source, parameter)?.references.length !== 0;
  }

  /** Such a call would not pass a runtime on. */
  private callsItself({ fn }: Body): boolean {
    if (!fn.id) return false;
    return lookUp(this.source, fn.body!, fn.id.name)?.references.length !== 0;
  }

  /** Adds the parameter, or renames `placeholder`, and mends the whole body along with it. */
  private nameParameter(mention: Mention, placeholder: Node | undefined): Edit[] {
    const [body] = mention.bodies;
    // A finding that a comment switches off must keep its meaning, and the rule is not told which.
    const isPartlyOff = this.hasDirective(body.fn);
    const targets = isPartlyOff ? [mention] : this.replaceableIn(body);
    const outerName = mention.node.name;
    const mayShadow = outerName !== undefined && !isPartlyOff && this.mayShadow(body, outerName);
    const name = mayShadow ? outerName : this.unusedName(body.fn, targets);
    const renamed = targets.filter(({ node }) => node.name !== name);
    if (renamed.some(({ node }) => this.isDeclaredIn(body.fn, node, name))) {
      return this.declareAndReplace(body, placeholder, this.unusedName(body.fn, []), targets);
    }
    return this.declareAndReplace(body, placeholder, name, renamed);
  }

  private declareAndReplace(
    { fn }: Body,
    placeholder: Node | undefined,
    name: string,
    targets: readonly Mention[],
  ): Edit[] {
    const declaration = placeholder ? rename(placeholder, name) : this.addParameter(fn, name);
    const replacements = targets.map(({ node }) => replace(node, name));
    return [declaration, ...replacements].sort((a, b) => a.range[0] - b.range[0]);
  }

  private hasDirective({ loc: { start, end } }: Node): boolean {
    const comments = this.source.getAllComments();
    const near = comments.filter(
      ({ loc }) => loc.end.line >= start.line - 1 && loc.start.line <= end.line,
    );
    return near.some(({ value }) => /^\s*(es|ox)lint-(dis|en)able/.test(value));
  }

  private replaceableIn(body: Body): Mention[] {
    const own = this.mentions.filter((mention) => mention.bodies[0] === body);
    return own.filter((mention) => isMistake(mention) && this.isReplaceable(mention));
  }

  /** Whether each use of the outer `name` in `body` would be right with the body's runtime. */
  private mayShadow(body: Body, name: string): boolean {
    const scope = this.source.getScope(body.fn);
    const captured = scope.through.filter(({ identifier }) => identifier.name === name);
    return captured.every(({ identifier }) => {
      const mention = this.mentions.find(({ node }) => node === identifier);
      if (mention === undefined) return false;
      // A host, or a simulation, has a clock and a generator of its own.
      return mention.use === "shared"
        ? this.isParentOf(body, identifier)
        : this.isReplaceable(mention);
    });
  }

  private isDeclaredIn(fn: Node, place: Node, name: string): boolean {
    const declaration = lookUp(this.source, place, name)?.defs[0]?.name;
    return declaration !== undefined && contains(fn, declaration);
  }

  /** A name that appears nowhere in `fn` but as a property, or in what is about to be replaced. */
  private unusedName(fn: Node, targets: readonly Mention[]): string {
    const isReplaced = (offset: number): boolean =>
      targets.some(({ node }) => node.range[0] <= offset && offset < node.range[1]);
    const tokens = this.source.getTokens(fn);
    const kept = tokens.filter(
      ({ range }, i) => !isReplaced(range[0]) && tokens[i - 1]?.value !== ".",
    );
    const taken = new Set(kept.map(({ value }) => value));
    if (!taken.has("rt")) return "rt";
    let name = "inner";
    for (let count = 2; taken.has(name); count++) name = `inner${count}`;
    return name;
  }

  private addParameter(fn: Node, name: string): Edit {
    const [self] = fn.params!;
    if (self) return { range: self.range, text: `${this.source.getText(self)}, ${name}` };
    const after = fn.typeParameters?.range[1] ?? 0;
    const tokens = this.source.getTokens(fn);
    const opening = tokens.find(({ value, range }) => value === "(" && range[0] >= after)!;
    // It replaces the bracket, so that two findings with the same fix overlap and one is dropped.
    return { range: opening.range, text: `(${name}` };
  }
}

function replace(node: Node, name: string): Edit {
  const text = node.parent.shorthand && node.name !== name ? `${node.name}: ${name}` : name;
  return { range: node.range, text };
}

/** A parameter's range takes in its type, which has to stay. */
function rename({ range: [start], name: oldName }: Node, name: string): Edit {
  return { range: [start, start + oldName!.length], text: name };
}
