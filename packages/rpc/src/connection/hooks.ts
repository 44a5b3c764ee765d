import type { AsyncRuntime } from "@anyrt/core";
import type { CallInfo, CallOutcome, Hooks, Settings } from "./options.js";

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
