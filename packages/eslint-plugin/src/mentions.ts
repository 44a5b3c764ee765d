import type { Body } from "./bodies.js";
import type { Node, Source } from "./linter.js";
import type { Runtimes } from "./runtimes.js";
import { contains, ownerOfThis, wrapped } from "./syntax.js";
import { classify, type Use } from "./uses.js";

/** A place where a body mentions a runtime from outside itself. */
export interface Mention {
  readonly node: Node;
  readonly use: Use;
  /** The bodies around it, from the innermost outwards. */
  readonly bodies: readonly [Body, ...Body[]];
}

/** Whether `mention` breaks the rule. */
export function isMistake({ use }: Mention): boolean {
  return use !== "shared" && use !== "exact";
}

/** Every mention of an outer runtime in `bodies`. `thises` are the file's `this` expressions. */
export function findMentions(
  source: Source,
  runtimes: Runtimes,
  bodies: ReadonlyMap<Node, Body>,
  thises: readonly Node[],
): Mention[] {
  const mentions: Mention[] = [];
  for (const body of bodies.values()) {
    const { fn } = body;
    const names = source.getScope(fn).through.map(({ identifier }) => identifier);
    const outerThises = thises.filter((node) => contains(fn, node) && isThisOuter(node, fn));
    for (const start of new Set([...names, ...outerThises])) {
      const [innermost, ...others] = bodiesAround(start, bodies);
      const node = innermost === body ? runtimeFrom(start, runtimes) : undefined;
      if (node === undefined) continue;
      mentions.push({ node, use: classify(source, node, body), bodies: [body, ...others] });
    }
  }
  return mentions;
}

function isThisOuter(node: Node, fn: Node): boolean {
  return !contains(fn, ownerOfThis(node));
}

function bodiesAround(start: Node, bodies: ReadonlyMap<Node, Body>): Body[] {
  const found: Body[] = [];
  for (let node = start; node.type !== "Program"; node = node.parent) {
    const body = bodies.get(node);
    if (body) found.push(body);
  }
  return found;
}

/** The runtime in a chain of properties that begins at `start`, such as `this.rt`. */
function runtimeFrom(start: Node, runtimes: Runtimes): Node | undefined {
  if (runtimes.has(start)) return start;
  const object = wrapped(start);
  return object.parent.object === object ? runtimeFrom(object.parent, runtimes) : undefined;
}
