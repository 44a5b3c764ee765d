import type { AsyncRuntime, RootRuntime } from "@anyrt/core";
import { Context, Effect, type Exit, Layer, ManagedRuntime } from "effect-v3";
import { expectError, expectType } from "tsd";
import {
  createEffectRuntime,
  layer,
  runEffect,
  runEffectExit,
  Runtime,
  withRuntime,
} from "../../dist/v3/index.js";

declare const root: AsyncRuntime;
class Mailer extends Context.Tag("Mailer")<Mailer, string>() {}
const managed = ManagedRuntime.make(Layer.succeed(Mailer, "smtp"));

expectType<Effect.Effect<string>>(withRuntime(async (rt) => rt.rng.uuid()));
expectType<Effect.Effect<void, string>>(withRuntime((rt) => rt.sleep(1), { catch: String }));
expectType<Promise<AsyncRuntime>>(runEffect(root, Runtime));
expectType<Promise<Exit.Exit<never, number>>>(runEffectExit(root, Effect.fail(1)));
expectType<Layer.Layer<Runtime>>(layer());
expectType<RootRuntime>(createEffectRuntime({ runtime: managed }));
expectType<RootRuntime>(createEffectRuntime({ runtime: await managed.runtime() }));
expectType<RootRuntime>(createEffectRuntime({ context: Context.make(Mailer, "smtp") }));

expectError(runEffect(root, Mailer));
