// Which fiber ends with which. Effect 3 interrupts a fiber's children, which include the arms of a
// race. The workers of a concurrent `all` and the timer of a `timeout` are daemons, but their
// combinator interrupts them. Any other daemon may outlive the fiber that started it.

import {
  Cause,
  Fiber,
  FiberId,
  FiberRef,
  FiberRefs,
  GlobalValue,
  Option,
  RuntimeFlags,
} from "effect-v3";
import type { FiberControl, Lineage } from "../shared/fibers.js";
import { actFor } from "./order.js";

/** A running or finished fiber with any result. */
export type AnyFiber = Fiber.RuntimeFiber<unknown, unknown>;

interface Node {
  /** Undefined once it has ended, so that the fibers it started do not keep its result alive. */
  fiber: AnyFiber | undefined;
  /** The fiber that would interrupt it, unless it is a daemon that no combinator looks after. */
  owner: Node | undefined;
  role: "worker" | "arm" | "fork";
  /** How many operations it had run in this step when it last started a fiber. */
  lastStart: number | undefined;
}

const nodes = new WeakMap<AnyFiber, Node>();

function nodeOf(fiber: AnyFiber): Node {
  let node = nodes.get(fiber);
  if (node === undefined) {
    node = { fiber, owner: undefined, role: "fork", lastStart: undefined };
    nodes.set(fiber, node);
  }
  return node;
}

/** Records who started `fiber`, and how. Effect names no roles, so they are read off the moment. */
export function noteStart(fiber: AnyFiber, starter: AnyFiber): void {
  const node = nodeOf(fiber);
  const parent = nodeOf(starter);
  node.owner = parent;
  // Only a concurrent combinator starts fibers in the name of one that is not running.
  if (Option.getOrUndefined(Fiber.getCurrentFiber()) !== starter) {
    node.role = "worker";
    return;
  }
  // Only a race starts a second fiber in one operation.
  if (parent.lastStart === starter.currentOpCount) node.role = "arm";
  parent.lastStart = starter.currentOpCount;
  // What a worker forks is a child of the fiber that the worker serves.
  while (node.owner?.role === "worker") node.owner = node.owner.owner;
}

/** Records that `fiber` has ended a step. Its next one counts operations afresh. */
export function noteSuspend(fiber: AnyFiber): void {
  const node = nodes.get(fiber);
  if (node) node.lastStart = undefined;
}

/** Forgets a fiber that has ended. */
export function noteEnd(fiber: AnyFiber): void {
  const node = nodes.get(fiber);
  if (node) {
    node.fiber = undefined;
    node.owner = undefined;
  }
}

function isDaemon(fiber: AnyFiber): boolean {
  // `unsafeRoots` copies this set, which would cost each `withRuntime` a pass over all daemons.
  const scope = GlobalValue.globalValue<{ roots?: ReadonlySet<AnyFiber> } | undefined>(
    Symbol.for("effect/FiberScope/Global"),
    () => undefined,
  );
  return scope?.roots?.has(fiber) ?? Fiber.unsafeRoots().includes(fiber);
}

function isInterruptible(fiber: AnyFiber): boolean {
  const flags = FiberRefs.getOrDefault(fiber.getFiberRefs(), FiberRef.currentRuntimeFlags);
  return RuntimeFlags.interruptible(flags);
}

/** A fiber passes an interruption to its children once, so those that start later miss it. */
function wasInterrupted(fiber: AnyFiber): boolean {
  return !Cause.isEmpty(fiber.getFiberRef(FiberRef.interruptedCause));
}

function lineageOf(fiber: AnyFiber): Lineage<AnyFiber> {
  let head = fiber;
  let isMasked = false;
  for (;;) {
    const node = nodes.get(head);
    const owner = node?.owner?.fiber;
    if (node === undefined || owner === undefined) return { head, isMasked };
    if (node.role === "fork" && isDaemon(head)) return { head, isMasked };
    isMasked ||= wasInterrupted(owner) || (node.role === "worker" && !isInterruptible(owner));
    head = owner;
  }
}

function interrupt(fiber: AnyFiber): void {
  // The turn that this schedules may be the fiber's first, which its owner counts on.
  actFor(nodes.get(fiber)?.owner?.fiber, () => fiber.unsafeInterruptAsFork(FiberId.none));
}

/** Effect 3's fibers, for the shared code. */
export const fiberControl: FiberControl<AnyFiber> = {
  interrupt,
  hasEnded: (fiber) => fiber.unsafePoll() !== null,
  onEnd: (fiber, callback) => fiber.addObserver(callback),
  lineageOf,
  // A supervisor does not hear of joins. A cache needs none: its lookup runs in a caller's fiber.
  wasJoined: () => false,
};
