// Which fiber ends with which. Effect interrupts a fiber's children, and the arms of its `race`,
// `timeout` or concurrent `all`. Any other fiber may outlive the one that started it.

import { Fiber } from "effect";
import type { FiberControl, Lineage } from "./shared/fibers.js";

/** A fiber with any result. */
export type AnyFiber = Fiber.Fiber<unknown, unknown>;

interface Node {
  /** Undefined once it has ended, so that the fibers it started do not keep its result alive. */
  fiber: AnyFiber | undefined;
  starter: Node | undefined;
  arms: ReadonlySet<unknown> | undefined;
  wasJoined: boolean;
}

const nodes = new WeakMap<AnyFiber, Node>();

function nodeOf(fiber: AnyFiber): Node {
  let node = nodes.get(fiber);
  if (node === undefined) {
    node = { fiber, starter: undefined, arms: undefined, wasJoined: false };
    nodes.set(fiber, node);
  }
  return node;
}

/** Records who started `fiber`. */
export function noteStart(fiber: AnyFiber, starter: AnyFiber): void {
  nodeOf(fiber).starter = nodeOf(starter);
}

/** Forgets a fiber that has ended. */
export function noteEnd(fiber: AnyFiber): void {
  const node = nodes.get(fiber);
  if (node) {
    node.fiber = undefined;
    node.starter = undefined;
    node.arms = undefined;
  }
}

/** Records what `fiber` waits for. A combinator waits for the live set of its arms. */
export function noteWait(fiber: AnyFiber, subject: object | undefined): void {
  if (Fiber.isFiber(subject)) nodeOf(subject).wasJoined = true;
  if (!(subject instanceof Set)) return;
  nodeOf(fiber).arms = subject;
  // A race does not tell a supervisor who starts its arms.
  for (const arm of subject) if (Fiber.isFiber(arm)) noteStart(arm, fiber);
}

/** Whether an interruption would take effect now. */
export function isInterruptible(fiber: AnyFiber): boolean {
  return !("interruptible" in fiber) || fiber.interruptible !== false;
}

/** The lineage of `fiber`. That of an arm is known once its combinator has begun to wait. */
function lineageOf(fiber: AnyFiber): Lineage<AnyFiber> {
  let head = fiber;
  let isMasked = false;
  for (;;) {
    const node = nodes.get(head)?.starter;
    const starter = node?.fiber;
    if (starter === undefined) return { head, isMasked };
    const isArm = node?.arms?.has(head) === true;
    if (!isArm && !isChild(starter, head)) return { head, isMasked };
    isMasked ||= isArm && !isInterruptible(starter);
    head = starter;
  }
}

function isChild(parent: AnyFiber, fiber: AnyFiber): boolean {
  // Effect keeps this method for its other versions to call, but leaves it out of the type.
  return (parent as { children?(): ReadonlySet<AnyFiber> }).children?.().has(fiber) === true;
}

/** Effect 4's fibers, for the shared code. */
export const fiberControl: FiberControl<AnyFiber> = {
  interrupt: (fiber) => fiber.interruptUnsafe(),
  hasEnded: (fiber) => fiber.pollUnsafe() !== undefined,
  onEnd: (fiber, callback) => void fiber.addObserver(callback),
  lineageOf,
  wasJoined: (fiber) => nodes.get(fiber)?.wasJoined === true,
};
