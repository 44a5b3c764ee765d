import { type AsyncRuntime, type Body, isAbortError } from "@anyrt/core";
import {
  badArgument,
  checkFunction,
  checkOptions,
  checkRuntime,
  currentSimulation,
  nameAwaiters,
  type OptionKinds,
} from "@anyrt/core/kit";

/** Options of `run`. A library passes on those that its caller has given. */
export interface RunOptions {
  /** Cancels the body when it aborts. */
  signal?: AbortSignal | undefined;
  /** The task to run the body under. Default: the caller's simulation, or else a shared runtime. */
  runtime?: AsyncRuntime | undefined;
}

const USAGE = "run((rt) => work(rt), { signal })";
const OPTIONS: OptionKinds<RunOptions> = { signal: "value", runtime: "value" };

type Outcome<T> = { readonly value: T } | { readonly error: unknown };

/** Runs `body` as a task that never fails. A failure is the caller's, and not a scope's around it. */
function attempt<T>(
  parent: AsyncRuntime,
  body: Body<T>,
  signal: AbortSignal | undefined,
): PromiseLike<Outcome<T>> {
  async function catching(rt: AsyncRuntime): Promise<Outcome<T>> {
    try {
      return { value: await body(rt) };
    } catch (error) {
      const wasAborted = signal?.aborted && rt.isCancelled && isAbortError(error);
      // As with any task that fails, what it started goes with it.
      task.abort(error);
      return { error: wasAborted ? signal.reason : error };
    }
  }
  const task = parent.spawn(catching, { name: "run", signal });
  return task;
}

/** `run`, on the runtime that `defaultRuntime` gives if nothing else decides. */
export async function runOn<T>(
  defaultRuntime: () => AsyncRuntime,
  body: Body<T>,
  options: RunOptions | undefined,
): Promise<T> {
  checkFunction(body, USAGE);
  checkOptions(options, OPTIONS, USAGE);
  const signal = options?.signal ?? undefined;
  if (signal !== undefined && typeof signal.addEventListener !== "function") {
    // A library's user reads this, so it names no function of ours.
    throw badArgument("an AbortSignal", signal, "{ signal: controller.signal }");
  }
  const parent = options?.runtime ?? currentSimulation()?.rt ?? defaultRuntime();
  checkRuntime(parent, "run(body, { runtime: rt })");
  if (signal?.aborted) throw signal.reason;

  const outcome = await attempt(parent, body, signal);
  if ("value" in outcome) return outcome.value;
  if (outcome.error !== signal?.reason) nameAwaiters(outcome.error);
  throw outcome.error;
}
