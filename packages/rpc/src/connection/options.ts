import type { AsyncRuntime } from "@anyrt/core";
import {
  badArgument,
  badNumber,
  checkFunction,
  checkLimit,
  checkOptions,
  type OptionKinds,
} from "@anyrt/core/kit";
import type { Params } from "../wire/messages.js";

/** A call or notification, as hooks see it. */
export interface CallInfo {
  /** The method's name. */
  readonly method: string;
  /** The params as they are on the wire. */
  readonly params: Params | undefined;
  /** The `meta` member. What a caller's `before` hook puts here reaches the handler's hooks. */
  readonly meta: Record<string, unknown>;
  /** Whether it is a notification, which gets no answer. */
  readonly isNotification: boolean;
}

/** How a call ended. */
export type CallOutcome =
  | { readonly ok: true; readonly value: unknown }
  | { readonly ok: false; readonly error: unknown };

/** Code to run around each call. Both hooks get the same `call` object. */
export interface Hooks {
  /** Runs first. What it throws becomes the call's error, and the call is not made. */
  before?(rt: AsyncRuntime, call: CallInfo): void | PromiseLike<void>;
  /** Runs last, however the call ended. It is not awaited, and its failure goes to `onError`. */
  after?(rt: AsyncRuntime, call: CallInfo, outcome: CallOutcome): void;
}

/** The limits of one connection. Each may be Infinity. */
export interface Limits {
  /** The most calls awaiting an answer. Further callers wait. Default: 1,024. */
  maxInFlight: number;
  /** The most handlers at once. Further requests get `Busy`. Default: 2,048. */
  maxHandlers: number;
  /** The most bytes in a message, either way. A larger one ends the connection. Default: 16 MiB. */
  maxMessageSize: number;
  /** The most requests in a batch. Default: 1,000. */
  maxBatchSize: number;
  /** How deep arrays and objects may nest in a message. Default: 128. */
  maxDepth: number;
  /** Calls wait with this many bytes unsent, and handlers with as many of answers. Default: 4 MiB. */
  maxUnsentBytes: number;
  /** A peer that then reads nothing for this many ms is disconnected. Default: 10,000. */
  stallTimeout: number;
}

/** Options of either end of a connection. */
export interface RpcOptions extends Partial<Limits> {
  /** The timeout in ms of a call whose `rt` has no deadline; Infinity is allowed. Default: 10,000. */
  defaultTimeout?: number | undefined;
  /** False leaves the `meta` member out of requests, for peers that reject unknown members. */
  meta?: boolean | undefined;
  /** Runs around each call that this end makes. */
  callHooks?: Hooks | undefined;
  /** Runs around each handler at this end. */
  handlerHooks?: Hooks | undefined;
  /** Sends the message and stack of handlers' unexpected errors to the peer. Default: false. */
  exposeErrors?: boolean | undefined;
  /** Gets errors that no caller is told, with the method if any. Default: `console.error`. */
  onError?: ((error: unknown, method?: string) => void) | undefined;
}

/** Options after checking, with the defaults filled in. */
export interface Settings extends Readonly<Limits> {
  readonly defaultTimeout: number;
  readonly meta: boolean;
  readonly callHooks: Hooks | undefined;
  readonly handlerHooks: Hooks | undefined;
  readonly exposeErrors: boolean;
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
  callHooks: "value",
  handlerHooks: "value",
  exposeErrors: "flag",
  onError: "value",
};
const HOOKS: OptionKinds<Hooks> = { before: "value", after: "value" };

function logError(error: unknown, method?: string): void {
  console.error(
    "anyrt rpc: error in %s:",
    method === undefined ? "a connection" : JSON.stringify(method.slice(0, 100)),
    error,
  );
}

/** Hooks may guard a service, so ones that would never run must not pass quietly. */
function checkHooks(hooks: Hooks | undefined, name: string): void {
  if (hooks === undefined) return;
  const usage = `{ ${name}: { before(rt, call) {} } }`;
  const given = (["before", "after"] as const).filter((key) => hooks?.[key] !== undefined);
  const isEmpty = typeof hooks === "object" && hooks !== null && Object.keys(hooks).length === 0;
  if (given.length === 0 ? !isEmpty : given.some((key) => typeof hooks[key] !== "function")) {
    throw badArgument("an object with before or after", hooks, usage);
  }
  checkOptions(hooks, HOOKS, usage);
}

/** Checks `options` and fills in the rest. */
export function resolveOptions(options: RpcOptions = {}): Settings {
  checkOptions(options, OPTIONS, "{ defaultTimeout: 10_000 }");
  const {
    defaultTimeout = 10_000,
    meta = true,
    exposeErrors = false,
    onError = logError,
  } = options;
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as Array<keyof Limits>) {
    limits[name] = options[name] ?? limits[name];
    checkLimit(limits[name], `{ ${name}: ${DEFAULT_LIMITS[name]} }`);
  }
  if (typeof defaultTimeout !== "number" || !(defaultTimeout > 0)) {
    throw badNumber("a timeout above 0 ms", defaultTimeout, "{ defaultTimeout: 10_000 }");
  }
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
  return { ...limits, defaultTimeout, meta, exposeErrors, callHooks, handlerHooks, report };
}
