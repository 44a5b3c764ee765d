import type { AsyncRuntime } from "@anyrt/core";
import {
  badArgument,
  badNumber,
  checkCount,
  checkFunction,
  checkLimit,
  checkOptions,
  driverOf,
  type OptionKinds,
} from "@anyrt/core/kit";
import type { Codec } from "../wire/codec.js";
import { type Dialect, dialectOf } from "../wire/protocol.js";
import { MAX_WINDOW } from "../wire/streams.js";
import { type Budget, budgetFor } from "./budget.js";
import { checkHooks, type Hooks } from "./hooks.js";
import type { Heartbeat, Limits, RpcOptions } from "./options.js";

/** Options after checking, with the defaults filled in. */
export interface Settings extends Readonly<Limits> {
  readonly defaultTimeout: number;
  readonly meta: boolean;
  readonly callHooks: Hooks | undefined;
  readonly handlerHooks: Hooks | undefined;
  readonly exposeErrors: boolean;
  readonly dialect: Dialect;
  readonly codec: Codec | undefined;
  readonly heartbeat: Heartbeat | undefined;
  readonly drain: boolean;
  readonly streamWindow: number;
  readonly budget: Budget;
  /** Whether a run from before the third edition of the simulator's rules is being replayed. */
  readonly followsOldRules: boolean;
  /** Calls `onError`. It never throws. */
  report(error: unknown, method?: string): void;
}

const MIB = 2 ** 20;
const DEFAULT_LIMITS: Limits = {
  maxInFlight: 1024,
  maxHandlers: 2048,
  maxMessageSize: 16 * MIB,
  maxBatchSize: 1000,
  maxDepth: 128,
  maxUnsentBytes: 4 * MIB,
  stallTimeout: 10_000,
};

const OPTIONS: OptionKinds<RpcOptions> = {
  maxInFlight: "value",
  maxHandlers: "value",
  maxMessageSize: "value",
  maxBatchSize: "value",
  maxDepth: "value",
  maxUnsentBytes: "value",
  stallTimeout: "value",
  defaultTimeout: "value",
  meta: "flag",
  protocol: "value",
  codec: "value",
  heartbeat: "value",
  drain: "flag",
  streamWindow: "value",
  maxMemory: "value",
  callHooks: "value",
  handlerHooks: "value",
  exposeErrors: "flag",
  onError: "value",
};
/** The names of `RpcOptions`. */
export const OPTION_NAMES: readonly string[] = /* @__PURE__ */ Object.keys(OPTIONS);
const HEARTBEAT: OptionKinds<Heartbeat> = { every: "value", timeout: "value" };

function logError(error: unknown, method?: string): void {
  console.error(
    "anyrt rpc: error in %s:",
    method === undefined ? "a connection" : JSON.stringify(method.slice(0, 100)),
    error,
  );
}

function checkDuration(ms: number, usage: string): void {
  if (typeof ms !== "number" || !(ms > 0)) throw badNumber("a timeout above 0 ms", ms, usage);
}

function checkHeartbeat(heartbeat: Heartbeat | undefined): void {
  if (heartbeat === undefined) return;
  const usage = "{ heartbeat: { every: 15_000, timeout: 5000 } }";
  checkOptions(heartbeat, HEARTBEAT, usage);
  checkDuration(heartbeat?.every, usage);
  checkDuration(heartbeat.timeout, usage);
}

function checkWindow(window: number): void {
  const usage = "{ streamWindow: 64 }";
  checkCount(window, 1, usage);
  if (window > MAX_WINDOW) throw badNumber(`at most ${MAX_WINDOW}`, window, usage);
}

function checkWire({ protocol, codec }: RpcOptions): void {
  if (protocol !== undefined && protocol !== "mcp" && protocol !== "lsp") {
    throw badArgument('"mcp" or "lsp"', protocol, '{ protocol: "mcp" }');
  }
  if (codec === undefined) return;
  if (typeof codec?.serialize !== "function" || typeof codec.deserialize !== "function") {
    throw badArgument("an object with serialize and deserialize", codec, "{ codec: superjson }");
  }
  if (protocol !== undefined) {
    throw new TypeError(`The protocol "${protocol}" has plain JSON values, so it takes no codec`);
  }
}

/** Checks `options` and fills in the rest. */
export function resolveOptions(
  rt: AsyncRuntime,
  options: RpcOptions = {},
  isStdio = false,
): Settings {
  checkOptions(options, OPTIONS, "{ defaultTimeout: 10_000 }");
  const {
    defaultTimeout = 10_000,
    protocol,
    meta = protocol === undefined,
    codec,
    heartbeat,
    drain = isStdio,
    streamWindow = 64,
    maxMemory,
    exposeErrors = false,
    onError = logError,
  } = options;
  // Whoever is at the other end of a pipeline may pause for as long as it likes.
  const limits = { ...DEFAULT_LIMITS, ...(isStdio && { stallTimeout: Infinity }) };
  for (const name of Object.keys(limits) as Array<keyof Limits>) {
    limits[name] = options[name] ?? limits[name];
    checkLimit(limits[name], `{ ${name}: ${DEFAULT_LIMITS[name]} }`);
  }
  checkDuration(defaultTimeout, "{ defaultTimeout: 10_000 }");
  checkWire(options);
  checkHeartbeat(heartbeat);
  checkWindow(streamWindow);
  if (maxMemory !== undefined) checkLimit(maxMemory, "{ maxMemory: 256 * 2 ** 20 }");
  checkFunction(onError, "{ onError: (error, method) => log(method, error) }");
  const report = (error: unknown, method?: string): void => {
    try {
      onError(error, method);
    } catch (handlerError) {
      logError(handlerError, method);
    }
  };
  const { callHooks, handlerHooks } = options;
  checkHooks(callHooks, "callHooks");
  checkHooks(handlerHooks, "handlerHooks");
  return {
    ...limits,
    defaultTimeout,
    meta,
    exposeErrors,
    callHooks,
    handlerHooks,
    report,
    dialect: dialectOf(protocol),
    codec,
    heartbeat,
    drain,
    streamWindow,
    budget: budgetFor(rt, maxMemory),
    followsOldRules: driverOf(rt).followsRules?.(3) === false,
  };
}
