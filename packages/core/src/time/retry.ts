import { Block } from "../kernel/task/block.js";
import { taskOf } from "../kernel/task/task.js";
import { checkProbability } from "../random/rng.js";
import type { AsyncRuntime } from "../runtime.js";
import { badNumber, checkFunction, checkLimit } from "../support/arguments.js";
import { checkOptions, type OptionKinds } from "../support/options.js";

const USAGE = "retry(rt, (rt, attempt) => work(rt), { attempts: 5, initialDelay: 100 })";

/** How the pauses between attempts grow. */
export interface Backoff {
  /** The first pause in ms, before jitter. Default: 100. */
  initialDelay?: number | undefined;
  /** The longest pause in ms. Default: 30,000. */
  maxDelay?: number | undefined;
  /** What each pause is multiplied by. Default: 2. */
  factor?: number | undefined;
  /** The share of each pause that may be taken off at random, from 0 to 1. Default: 0.5. */
  jitter?: number | undefined;
}

/** Options of `retry`. */
export interface RetryOptions extends Backoff {
  /** The most attempts, the first included; Infinity is allowed. Default: 5. */
  attempts?: number | undefined;
  /** Whether to try again after `error`. Default: always. */
  retryIf?: ((error: unknown, attempt: number) => boolean) | undefined;
}

const BACKOFF_OPTIONS: OptionKinds<Backoff> = {
  initialDelay: "value",
  maxDelay: "value",
  factor: "value",
  jitter: "value",
};
const RETRY_OPTIONS: OptionKinds<Omit<RetryOptions, keyof Backoff>> = {
  attempts: "value",
  retryIf: "value",
};

/** Checks `options`, and returns a function that gives the pause after an attempt (from 1). */
export function backoff(options: Backoff = {}): (rt: AsyncRuntime, attempt: number) => number {
  checkOptions(options, BACKOFF_OPTIONS, "{ initialDelay: 100, maxDelay: 30_000 }");
  const { initialDelay = 100, maxDelay = 30_000, factor = 2, jitter = 0.5 } = options;
  for (const [name, value, least] of [
    ["initialDelay", initialDelay, 0],
    ["maxDelay", maxDelay, 0],
    ["factor", factor, 1],
  ] as const) {
    if (typeof value !== "number" || !(value >= least)) {
      throw badNumber(`${name} to be at least ${least}`, value, USAGE);
    }
  }
  checkProbability(jitter, "{ jitter: 0.5 }");
  return (rt, attempt) => {
    // Multiplying, unlike `**`, rounds alike on every engine.
    let delay = initialDelay;
    for (let i = 1; i < attempt && delay > 0 && delay < maxDelay && factor > 1; i++)
      delay *= factor;
    return Math.min(delay, maxDelay) * (jitter === 0 ? 1 : 1 - jitter * rt.rng.float());
  };
}

/**
 * Runs `body` until it succeeds, pausing longer after each failure. Throws the last error when the
 * attempts are used up, or at once if the next would start past `rt.deadline`. A failed attempt's
 * tasks are cancelled. Cancelling `rt` cancels the attempt or the pause, and tries no more.
 *
 * @example
 * ```ts
 * import { retry } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const attempts = await retry(rt, (_rt, attempt) => {
 *   if (attempt < 2) throw new Error("not yet");
 *   return attempt;
 * });
 * console.log(attempts); // prints 2
 * ```
 */
export function retry<T>(
  rt: AsyncRuntime,
  body: (rt: AsyncRuntime, attempt: number) => T | PromiseLike<T>,
  options: RetryOptions = {},
): Promise<T> {
  const task = taskOf(rt, USAGE);
  checkOptions(options, RETRY_OPTIONS, USAGE);
  const { attempts = 5, retryIf = () => true } = options;
  checkFunction(body, USAGE);
  checkFunction(retryIf, USAGE);
  checkLimit(attempts, USAGE);
  const pauseAfter = backoff(options);

  async function attemptAll(): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await new Block<T>(task).begin((rt) => body(rt, attempt));
      } catch (error) {
        if (rt.isCancelled || attempt >= attempts || !retryIf(error, attempt)) throw error;
        const resumeAt = rt.now() + pauseAfter(rt, attempt);
        if (resumeAt >= rt.deadline) throw error;
        await rt.sleepUntil(resumeAt);
      }
    }
  }
  return attemptAll();
}
