// Says whether it matters which task's runtime an expression uses.

import type { Body } from "./bodies.js";
import { anyrtNameOf } from "./imports.js";
import type { Node, Source } from "./linter.js";
import { functionOf, keyOf, lookUp, parametersOf, wrapped } from "./syntax.js";

/**
 * - `"shared"`: every task of a runtime gives the same, as with `rt.now()`.
 * - `"exact"`: it is right as it is, and no other runtime would do, as with `rt.close()`.
 * - `"task"`: it acts for a task, which should be the body's.
 * - `"spawn"`: the same, but it starts a task, which may be meant to outlive the body.
 * - `"kept"`: the runtime is stored or returned, for a purpose that cannot be seen.
 */
export type Use = "shared" | "exact" | "task" | "spawn" | "kept";

const TASK_MEMBERS =
  /^(scope|shield|yield|signal|isCancelled|deadline|sleep|sleepUntil|timeout|timeoutAt|select)$/;
const SHARED_MEMBERS =
  /^(now|wallClock|rng|interval|after|mpsc|oneshot|watch|broadcast|mutex|rwlock|semaphore|notify|barrier)$/;

/** How the runtime `runtime` is used where it stands in `body`. */
export function classify(source: Source, runtime: Node, body: Body): Use {
  const node = wrapped(runtime);
  const { parent } = node;
  if (parent.test === node) return "exact";
  switch (parent.type) {
    case "MemberExpression":
      return parent.object === node ? classifyMember(keyOf(parent), body) : "exact";
    case "CallExpression":
    case "NewExpression":
      return classifyArgument(source, parent, node);
    case "VariableDeclarator":
      return parent.id!.properties ? classifyPattern(parent.id!, body) : "kept";
    case "Property":
      if (parent.parent.type === "ObjectPattern") return "exact";
      return wrapped(parent.parent).parent.arguments ? "task" : "kept";
    case "AssignmentExpression":
    case "AssignmentPattern":
      return parent.left === node ? "exact" : "kept";
    case "LogicalExpression":
    case "ConditionalExpression":
      return /^(exact|shared)$/.test(classify(source, parent, body)) ? "exact" : "kept";
    case "ArrayExpression":
    case "ArrowFunctionExpression":
    case "ReturnStatement":
      return "kept";
    default:
      return "exact";
  }
}

function classifyMember(name: string | undefined = "", body: Body): Use {
  // A shield's own runtime is never cancelled, so only the outer one can tell clean-up why it runs.
  if (body.name === "shield" && /^(isCancelled|deadline)$/.test(name)) return "exact";
  if (name === "spawn") return "spawn";
  if (TASK_MEMBERS.test(name)) return "task";
  return SHARED_MEMBERS.test(name) ? "shared" : "exact";
}

function classifyPattern(pattern: Node, body: Body): Use {
  const uses = pattern.properties!.map((property) => classifyMember(keyOf(property), body));
  if (!uses.includes("task")) return uses.every((use) => use === "shared") ? "shared" : "exact";
  return uses.includes("exact") ? "kept" : "task";
}

function classifyArgument(source: Source, call: Node, argument: Node): Use {
  const index = call.arguments!.indexOf(argument);
  if (index === -1) return "exact";
  if (anyrtNameOf(source, call.callee!) === "fault") return "shared";
  const callee = functionOf(source, call.callee);
  const parameter = callee && parametersOf(callee)[index];
  return parameter && needsRoot(source, parameter) ? "exact" : "task";
}

function needsRoot(source: Source, parameter: Node): boolean {
  if (parameter.typeAnnotation?.typeAnnotation?.typeName?.name === "RootRuntime") return true;
  const references = lookUp(source, parameter)?.references ?? [];
  return references.some(({ identifier }) => keyOf(identifier.parent) === "close");
}
