import { createRuntime, type RootRuntime, type RuntimeOptions } from "@anyrt/core";
import { badArgument, checkOptions, RUNTIME_OPTIONS } from "@anyrt/core/kit";
import { Clock, Context, Effect, Exit, Layer, ManagedRuntime } from "effect";
import { fiberContext, provenances, Runtime } from "./bridge.js";
import { createEffectDriver } from "./driver.js";

/** Options of `createEffectRuntime`. */
export interface EffectRuntimeOptions extends RuntimeOptions {
  /** Runs on this runtime's services, and closes when it is disposed. */
  runtime?: ManagedRuntime.ManagedRuntime<never, unknown> | undefined;
  /** Runs on these services. Default: Effect's own. */
  context?: Context.Context<never> | undefined;
}

function contextOf(managed: NonNullable<EffectRuntimeOptions["runtime"]>): Context.Context<never> {
  if (!ManagedRuntime.isManagedRuntime(managed)) {
    const usage = "createEffectRuntime({ runtime: ManagedRuntime.make(layer) })";
    throw badArgument("a ManagedRuntime", managed, usage);
  }
  // Not `runSync`, whose context has a scheduler that never yields to the event loop.
  const exit = managed.runFork(Effect.context()).pollUnsafe();
  if (exit && Exit.isSuccess(exit)) return exit.value;
  throw new Error(
    exit
      ? "The ManagedRuntime is disposed, or its layer failed"
      : "The ManagedRuntime is still building its layer. First `await runtime.context()`",
    { cause: exit?.cause },
  );
}

/**
 * Makes a runtime on Effect: tasks are fibers, time is `Clock` and entropy is `Random`.
 *
 * @example
 * ```ts
 * import { createEffectRuntime } from "anyrt/effect";
 *
 * await using rt = createEffectRuntime();
 * console.log(await rt.spawn(() => "in a fiber")); // prints in a fiber
 * ```
 */
export function createEffectRuntime(options: EffectRuntimeOptions = {}): RootRuntime {
  checkOptions(options, { runtime: "value", context: "value" }, "createEffectRuntime({ context })");
  const { runtime: managed, context = managed ? contextOf(managed) : Context.empty() } = options;
  if (!Context.isContext(context)) {
    throw badArgument("a Context", context, "createEffectRuntime({ context })");
  }
  const rt = createRuntime(createEffectDriver(context), options);
  fiberContext.set(rt, context);
  if (managed) {
    const closing = Effect.promise(() => rt.close());
    const keeper = managed.runFork(Effect.onInterrupt(Effect.never, () => closing));
    rt.signal.addEventListener("abort", () => keeper.interruptUnsafe());
  }
  return rt;
}

/**
 * Provides `Runtime`. Closing the layer's scope cancels its tasks, and waits for them to unwind.
 *
 * @example
 * ```ts
 * import { layer, withRuntime } from "anyrt/effect";
 * import { Effect } from "effect";
 *
 * const program = withRuntime((rt) => {
 *   rt.spawn((rt) => rt.sleep(60_000)); // It runs until the layer's scope closes.
 *   return "started";
 * });
 * console.log(await Effect.runPromise(Effect.provide(program, layer()))); // prints started
 * ```
 */
export function layer(options?: RuntimeOptions): Layer.Layer<Runtime> {
  checkOptions(options, RUNTIME_OPTIONS, "layer({ seed: 42 })");
  const open = Effect.map(Effect.context(), (context) => {
    const rt = createEffectRuntime({ ...options, context });
    provenances.set(rt, { clock: Context.get(context, Clock.Clock), shielded: rt });
    return rt;
  });
  return Layer.effect(
    Runtime,
    Effect.acquireRelease(open, (rt) => Effect.promise(() => rt.close())),
  );
}
