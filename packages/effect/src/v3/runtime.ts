import { createRuntime, type RootRuntime, type RuntimeOptions } from "@anyrt/core";
import { badArgument, checkOptions, RUNTIME_OPTIONS } from "@anyrt/core/kit";
import {
  Clock,
  Context,
  DefaultServices,
  Effect,
  Runtime as EffectRuntime,
  Layer,
  ManagedRuntime,
  Option,
  Predicate,
  Random,
  TestClock,
} from "effect-v3";
import { inherited, provenances, Runtime } from "./bridge.js";
import { createEffectDriver, servicesOf } from "./driver.js";
import { builtBy, closeWith } from "./managed.js";

/** Options of `createEffectRuntime`. */
export interface EffectRuntimeOptions extends RuntimeOptions {
  /**
   * Runs on the services and FiberRefs of a `ManagedRuntime`, and closes when that is disposed, or
   * on those that `Effect.runtime()` gave. Default: Effect's own.
   */
  runtime?:
    | ManagedRuntime.ManagedRuntime<never, unknown>
    | EffectRuntime.Runtime<never>
    | undefined;
  /** Runs on these services, including any `Clock`, `TestClock` or `Random` among them. */
  context?: Context.Context<never> | undefined;
}

function runtimeOf(given: EffectRuntimeOptions["runtime"]): EffectRuntime.Runtime<never> {
  if (!given) return EffectRuntime.defaultRuntime;
  if (ManagedRuntime.isManagedRuntime(given)) return builtBy(given);
  if (Predicate.hasProperty(given, "fiberRefs")) return given as EffectRuntime.Runtime<never>;
  const usage = "createEffectRuntime({ runtime: ManagedRuntime.make(layer) })";
  throw badArgument("a ManagedRuntime or a Runtime", given, usage);
}

/** Effect 3 does not look for a Clock or a Random in the context, so they are put where it does. */
function withContext(
  runtime: EffectRuntime.Runtime<never>,
  context: Context.Context<never>,
): EffectRuntime.Runtime<never> {
  if (!Context.isContext(context)) {
    throw badArgument("a Context", context, "createEffectRuntime({ context })");
  }
  const available = Context.merge(servicesOf(runtime), context);
  // A test's context has the live Clock beside its TestClock.
  const testClock = Option.getOrUndefined(Context.getOption(context, TestClock.TestClock));
  const services = servicesOf(runtime).pipe(
    Context.add(Clock.Clock, testClock ?? Context.get(available, Clock.Clock)),
    Context.add(Random.Random, Context.get(available, Random.Random)),
  );
  return runtime.pipe(
    EffectRuntime.updateContext(() => context),
    EffectRuntime.setFiberRef(DefaultServices.currentServices, services),
  );
}

/**
 * Makes a runtime on Effect 3: tasks are fibers, time is `Clock` and entropy is `Random`.
 *
 * @example
 * ```ts
 * import { createEffectRuntime } from "anyrt/effect/v3";
 *
 * await using rt = createEffectRuntime();
 * console.log(await rt.spawn(() => "in a fiber")); // prints in a fiber
 * ```
 */
export function createEffectRuntime(options: EffectRuntimeOptions = {}): RootRuntime {
  checkOptions(options, { runtime: "value", context: "value" }, "createEffectRuntime({ runtime })");
  const { runtime: given, context } = options;
  const base = runtimeOf(given);
  const runtime = context === undefined ? base : withContext(base, context);
  const rt = createRuntime(createEffectDriver(runtime), options);
  inherited.set(rt, runtime);
  if (ManagedRuntime.isManagedRuntime(given)) closeWith(given, rt);
  return rt;
}

/** A root on the services of a fiber, which `Effect.runtime()` gave as `runtime`. */
export function rootOn(
  runtime: EffectRuntime.Runtime<never>,
  options: RuntimeOptions | undefined,
): RootRuntime {
  return createEffectRuntime({ ...options, runtime, context: undefined });
}

/**
 * Provides `Runtime`. Closing the layer's scope cancels its tasks, and waits for them to unwind.
 *
 * @example
 * ```ts
 * import { layer, withRuntime } from "anyrt/effect/v3";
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
  const open = Effect.map(Effect.runtime(), (runtime) => {
    const rt = rootOn(runtime, options);
    provenances.set(rt, { clock: Context.get(servicesOf(runtime), Clock.Clock), shielded: rt });
    return rt;
  });
  return Layer.scoped(
    Runtime,
    Effect.acquireRelease(open, (rt) => Effect.promise(() => rt.close())),
  );
}
