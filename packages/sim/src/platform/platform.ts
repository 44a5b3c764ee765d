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

const uptime = isNode ? host!.uptime : undefined;
const performanceNow = processWide("sim.now", () => performance.now.bind(performance));

/** Real milliseconds, for time budgets. */
export function realNow(): number {
  return uptime ? uptime() * 1000 : performanceNow();
}

const getRandomValues = processWide("sim.getRandomValues", () =>
  crypto.getRandomValues.bind(crypto),
);

/** A seed for a caller that gave none. */
export function randomSeed(): number {
  return getRandomValues(new Uint32Array(1))[0]!;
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
