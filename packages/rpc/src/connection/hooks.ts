import type { AsyncRuntime } from "@anyrt/core";
import { badArgument, checkOptions, type OptionKinds } from "@anyrt/core/kit";
import type { Params } from "../wire/messages.js";
import type { Settings } from "./settings.js";

/** A call or notification, as hooks see it. */
export interface CallInfo {
  /** The method's name. */
  readonly method: string;
  /** The params, by position or by name, as the caller gave them. */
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

const HOOKS: OptionKinds<Hooks> = { before: "value", after: "value" };

/** Hooks may guard a service, so ones that would never run must not pass quietly. */
export function checkHooks(hooks: Hooks | undefined, name: string): void {
  if (hooks === undefined) return;
  const usage = `{ ${name}: { before(rt, call) {} } }`;
  const given = (["before", "after"] as const).filter((key) => hooks?.[key] !== undefined);
  const isEmpty = typeof hooks === "object" && hooks !== null && Object.keys(hooks).length === 0;
  if (given.length === 0 ? !isEmpty : given.some((key) => typeof hooks[key] !== "function")) {
    throw badArgument("an object with before or after", hooks, usage);
  }
  checkOptions(hooks, HOOKS, usage);
}

/** Runs `action` between the two hooks. */
export async function aroundCall<T>(
  rt: AsyncRuntime,
  hooks: Hooks,
  call: CallInfo,
  settings: Settings,
  action: () => T | PromiseLike<T>,
): Promise<T> {
  const after = (outcome: CallOutcome): void => {
    const report = (error: unknown): void => settings.report(error, call.method);
    try {
      const result: unknown = hooks.after?.(rt, call, outcome);
      if (result !== undefined) Promise.resolve(result).catch(report);
    } catch (error) {
      report(error);
    }
  };
  let value: T;
  try {
    const preparing = hooks.before?.(rt, call);
    if (preparing) await preparing;
    value = await action();
  } catch (error) {
    after({ ok: false, error });
    throw error;
  }
  after({ ok: true, value });
  return value;
}
