// What the simulator needs from the real world. It is captured at import, so fake timers and
// `globals: true` cannot reach it, and looked up loosely, so the package loads on any engine. A second
// copy of the package may load inside a simulation, so it uses what the first has captured.

import { processWide } from "@anyrt/core/kit";

const host: Partial<NodeJS.Process> | undefined = globalThis.process;

/** Whether this is Cloudflare's workerd. */
export const isWorkerd: boolean = globalThis.navigator?.userAgent === "Cloudflare-Workers";

/** Whether this is Bun. */
export const isBun: boolean = "Bun" in globalThis;

/** Whether this is Node itself, and not an engine that imitates it. */
export const isNode: boolean =
  host?.release?.name === "node" && !isWorkerd && !isBun && !("Deno" in globalThis);

/** Node's own `process`. Under Jest the global one is a copy, which never hears of anything. */
export const realProcess: NodeJS.Process | undefined = isNode
  ? (host!.getBuiltinModule!("node:vm").runInThisContext("process") as NodeJS.Process)
  : undefined;

// On Node, a first look at `performance` or `crypto` loads dozens of modules, so both are avoided.
function captureClock(): () => number {
  const uptime = isNode ? host!.uptime : undefined;
  return uptime ? () => uptime() * 1000 : performance.now.bind(performance);
}

/** Real milliseconds, for time budgets. */
export const realNow: () => number = processWide("sim.now", captureClock);

const random = processWide("sim.random", () => Math.random);

/** A seed for a caller that gave none. */
export function randomSeed(): number {
  // The clock keeps seeds apart where a test has replaced `Math.random`.
  return (random() * 2 ** 32 + realNow() * 1000) >>> 0;
}

/** An environment variable, unless it is empty or the engine has none to give. */
export function environment(name: string): string | undefined {
  try {
    return host?.env?.[name]?.trim() || undefined;
  } catch {
    // Deno throws without the permission to read it.
    return undefined;
  }
}

/** The current directory with a trailing slash, where there is one. */
export function workingDirectory(): string | undefined {
  return isNode ? `${host!.cwd!().replaceAll("\\", "/")}/` : undefined;
}

/** `process.getBuiltinModule`, or an error saying that `feature` needs it. */
export function builtins(feature: string): NodeJS.Process["getBuiltinModule"] {
  if (host?.getBuiltinModule) return host.getBuiltinModule;
  throw new Error(`${feature} needs Node's built-in modules, which this engine lacks`);
}

/** Node's major version, or 0 on another engine. */
export const nodeMajor: number = isNode ? Number.parseInt(host!.versions!.node, 10) : 0;
