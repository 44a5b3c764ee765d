import type { AsyncRuntime, Receiver } from "@anyrt/core";
import { runEffect, runEffectExit, toStream, withRuntime } from "@anyrt/effect";
import { type RpcClientError, toEffectClient } from "@anyrt/effect/rpc";
import type { Client, Namespace } from "@anyrt/rpc";
import { Context, Effect, type Exit, type Stream } from "effect";
import { expectError, expectType } from "tsd";

declare const rt: AsyncRuntime;
declare const rx: Receiver<string>;
declare const client: Client<{ add(rt: AsyncRuntime, a: number, b: number): number }>;
declare const clock: Client<{
  time: Namespace<{ now(rt: AsyncRuntime): Date }>;
  ticks(rt: AsyncRuntime, count: number): AsyncGenerator<number>;
}>;
class Database extends Context.Service<Database, { url: string }>()("Database") {}

expectType<Effect.Effect<number>>(withRuntime(async (rt) => rt.now()));
expectType<Effect.Effect<number, string>>(withRuntime((rt) => rt.now(), { catch: String }));
expectType<Promise<number>>(
  runEffect(
    rt,
    withRuntime((rt) => rt.now()),
  ),
);
expectType<Exit.Exit<never, string>>(await runEffectExit(rt, Effect.fail("typed")));
expectType<Stream.Stream<string>>(toStream(rx));
expectType<Effect.Effect<number, RpcClientError>>(toEffectClient(client).api.add(1, 2));
expectType<Effect.Effect<string, RpcClientError>>(toEffectClient(clock).api.time.now());
expectType<Stream.Stream<number, RpcClientError>>(toEffectClient(clock).api.ticks(3));

expectError(runEffect(rt, Effect.service(Database)));
expectError(toEffectClient(client).api.add(rt, 1, 2));
