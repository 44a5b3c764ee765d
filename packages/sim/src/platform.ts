// What the simulator needs from the real world. It is captured at import, so fake timers and
// `globals: true` cannot reach it, and looked up loosely, so the package loads on any engine.

type Schedule = (callback: () => void) => unknown;

const host: Partial<NodeJS.Process> | undefined = globalThis.process;

/** Fake-timer libraries hang a `clock` on the functions that they replace. */
function unlessFake<F extends object>(candidate: F | undefined): F | undefined {
  return candidate && !("clock" in candidate) ? candidate : undefined;
}

/** workerd delivers messages as microtasks, so only a timer reaches its event loop. */
const isWorkerd = globalThis.navigator?.userAgent === "Cloudflare-Workers";
const isNode =
  host?.release?.name === "node" && !isWorkerd && !("Bun" in globalThis || "Deno" in globalThis);
const nextTick: Schedule | undefined = isNode ? unlessFake(host.nextTick) : undefined;
const immediate: Schedule | undefined = unlessFake(globalThis.setImmediate);
const timeout: Schedule = globalThis.setTimeout;
const resolved = Promise.resolve();

function viaMessage(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener("message", () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
}

/** Calls back on a later turn of the real event loop, when even `nextTick` chains have ended. */
export const nextTurn: Schedule = isWorkerd
  ? timeout
  : (immediate ?? (typeof MessageChannel === "undefined" ? timeout : viaMessage));

/** Returns a function that calls `callback` once microtasks have drained, as cheaply as possible. */
export function afterMicrotasks(callback: () => void): () => void {
  if (nextTick === undefined) return () => void nextTurn(callback);
  const tick = (): unknown => nextTick(callback);
  return () => void resolved.then(tick);
}

const uptime = isNode ? host.uptime : undefined;
const performanceNow = performance.now.bind(performance);

/** Real milliseconds, for time budgets. */
export function realNow(): number {
  return uptime ? uptime() * 1000 : performanceNow();
}

const getRandomValues = crypto.getRandomValues.bind(crypto);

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
  return isNode ? `${host.cwd!().replaceAll("\\", "/")}/` : undefined;
}

/** `process.getBuiltinModule`, or an error saying that `feature` needs it. */
export function builtins(feature: string): NodeJS.Process["getBuiltinModule"] {
  if (host?.getBuiltinModule) return host.getBuiltinModule;
  throw new Error(`${feature} needs Node's built-in modules, which this engine lacks`);
}
