import { type AsyncRuntime, retry } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, forever, never, ok, rejects } from "../assert.js";

type Call = (rt: AsyncRuntime) => Promise<unknown>;

async function failLater(rt: AsyncRuntime): Promise<never> {
  await rt.yield();
  throw new RangeError("failed");
}

function failNow(): never {
  throw new RangeError("failed");
}

/** Looks the name up, since a bundler may have changed it. */
function namesItsCaller(errorName: string, call: Call): (rt: AsyncRuntime) => Promise<void> {
  return async (rt) => {
    async function awaitingFunction(): Promise<void> {
      await call(rt);
    }
    const { stack = "" } = await rejects(awaitingFunction(), errorName);
    const frames = stack.split("\n").filter((frame) => frame.includes(awaitingFunction.name));
    ok(frames.length === 1, `the caller is named once in: ${stack}`);
  };
}

const checks: Checks = {
  "a TimeoutError names its caller": namesItsCaller("TimeoutError", (rt) => rt.timeout(1, forever)),

  "a timeout that gives up on its body names its caller": namesItsCaller("TimeoutError", (rt) =>
    rt.timeout(1, never),
  ),

  "a failure in a timeout names its caller": namesItsCaller("RangeError", (rt) =>
    rt.timeout(60_000, failLater),
  ),

  "a failure in a shield names its caller": namesItsCaller("RangeError", (rt) =>
    rt.shield(failLater),
  ),

  "a failure in a scope's child names the scope's caller": namesItsCaller("RangeError", (rt) =>
    rt.scope((rt) => {
      rt.spawn(failLater);
      rt.spawn(forever);
    }),
  ),

  "a child that fails as it starts names the scope's caller": namesItsCaller("RangeError", (rt) =>
    rt.scope((rt) => {
      rt.spawn(failNow);
    }),
  ),

  "the last failure of a retry names its caller": namesItsCaller("RangeError", (rt) =>
    retry(rt, failLater, { attempts: 2, initialDelay: 1 }),
  ),

  "a failure through nested blocks names its caller": namesItsCaller("RangeError", (rt) =>
    rt.scope((rt) => rt.timeout(60_000, (rt) => rt.shield(failLater))),
  ),

  "an error that is thrown again and again does not grow": async (rt) => {
    const error = new RangeError("the same one");
    const stacks = new Set<unknown>();
    for (let i = 0; i < 3; i++) {
      await rejects(
        rt.shield(() => Promise.reject(error)),
        "RangeError",
      );
      stacks.add(error.stack);
    }
    equal(stacks.size, 1);
  },

  "a frozen error still arrives": async (rt) => {
    const error = Object.freeze(new RangeError("frozen"));
    const shielded = rt.shield(() => Promise.reject(error));
    ok((await rejects(shielded, "RangeError")) === error, "it is the same error");
  },
};

/** The checks of stacks. Only V8 follows a chain of promises to the function that awaits it. */
export function stackChecks(): Checks {
  const isV8 = /^Error.*\n\s+at /.test(new Error().stack ?? "") && !("Bun" in globalThis);
  return isV8 ? checks : {};
}
