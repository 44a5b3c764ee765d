// The entry point `@anyrt/effect/rpc`. It is apart because it needs `@anyrt/rpc`.

import { type AsyncRuntime, type Receiver, TimeoutError } from "@anyrt/core";
import { type Client, DisconnectedError, type Encoding, type Params, RpcError } from "@anyrt/rpc";
import { type Cause, Data, Deferred, Effect, Stream } from "effect";
import { receive } from "./from-channels.js";
import { withRuntime } from "./with-runtime.js";

/** The peer answered with an error. */
export class RpcFailure extends Data.TaggedError("RpcFailure")<{
  readonly code: number;
  readonly message: string;
  readonly data: unknown;
}> {}

/** The connection was lost before the answer came. */
export class RpcDisconnected extends Data.TaggedError("RpcDisconnected")<{
  readonly message: string;
  readonly cause: DisconnectedError;
}> {}

/** The call's deadline passed. */
export class RpcTimeout extends Data.TaggedError("RpcTimeout")<{ readonly message: string }> {}

/** How a call can fail. Anything else is a defect. */
export type RpcClientError = RpcFailure | RpcDisconnected | RpcTimeout;

/** A `Stream` for a method that answers with one, and otherwise an `Effect`. */
type Outcome<R> = unknown extends R
  ? Effect.Effect<R, RpcClientError>
  : [R] extends [never]
    ? Effect.Effect<never, RpcClientError>
    : [R] extends [Receiver<infer T>]
      ? Stream.Stream<T, RpcClientError>
      : Effect.Effect<R, RpcClientError>;

/** A client's `api` with methods that take no `rt`, and return Effects or Streams. */
export type EffectApi<Api> = {
  readonly [K in keyof Api]: Api[K] extends (
    rt: AsyncRuntime,
    ...params: infer P
  ) => Promise<infer R>
    ? (...params: P) => Outcome<R>
    : Omit<EffectApi<Api[K]>, "call" | "apply" | "bind">;
};

/** An RPC client for Effect code. Interrupting a call or a stream cancels its handler. */
export interface EffectClient<S, E extends Encoding = "json"> {
  /** The service's methods. A stream's method is called anew each time that the stream is run. */
  readonly api: EffectApi<Client<S, E>["api"]>;
  /** Calls a method by name, with `params` as given. */
  call(method: string, params?: Params): Effect.Effect<unknown, RpcClientError>;
  /** Sends a notification. */
  notify(method: string, params?: Params): Effect.Effect<void, RpcClientError>;
}

function toTyped(error: unknown): RpcClientError {
  if (error instanceof RpcError) {
    return new RpcFailure({ code: error.code, message: error.message, data: error.data });
  }
  if (error instanceof TimeoutError) return new RpcTimeout({ message: error.message });
  if (error instanceof DisconnectedError) {
    return new RpcDisconnected({ message: error.message, cause: error });
  }
  throw error;
}

type Call<T = unknown> = (rt: AsyncRuntime) => Promise<T>;
type Method = (rt: AsyncRuntime, ...params: unknown[]) => Promise<unknown>;

function typed<T>(call: Call<T>): Effect.Effect<T, RpcClientError> {
  return withRuntime(call, { catch: toTyped });
}

function isReceiver(value: unknown): value is Receiver<unknown> {
  return typeof (value as Partial<Receiver<unknown>> | null | undefined)?.recvMany === "function";
}

/** Takes all that has arrived. A receiver throws its failure, which `receive` makes a defect. */
function pull(
  receiver: Receiver<unknown>,
): Effect.Effect<[unknown, ...unknown[]], RpcClientError | Cause.Done> {
  const first = Effect.catchDefect(receive(receiver), (error) =>
    Effect.failSync(() => toTyped(error)),
  );
  return Effect.map(first, (value) => {
    const rest = Array.from({ length: receiver.length }, () => receiver.tryRecv()!.value);
    return [value, ...rest];
  });
}

/** A remote stream ends with the task that called for it, so a fiber keeps that task until then. */
function streamOf(call: Call): Stream.Stream<unknown, RpcClientError> {
  const open = Effect.gen(function* () {
    const opened = yield* Deferred.make<Receiver<unknown>, RpcClientError>();
    const holdOpen = typed(async (rt) => {
      const result = await call(rt);
      if (!isReceiver(result))
        throw new TypeError("The method answered with a value, not a stream");
      Deferred.doneUnsafe(opened, Effect.succeed(result));
      await rt.sleep(Infinity);
    });
    yield* Effect.forkScoped(
      Effect.onError(holdOpen, (cause) => Deferred.failCause(opened, cause)),
    );
    return pull(yield* Deferred.await(opened));
  });
  return Stream.scoped(Stream.fromPull(open));
}

/** Only the types know whether a method answers with a stream, so its call can be run as either. */
function effectOrStream(call: Call): unknown {
  const effect = typed(async (rt) => {
    const result = await call(rt);
    if (!isReceiver(result)) return result;
    result.close();
    throw new TypeError(
      "The method answers with a stream. Run it with Stream.runCollect or the like",
    );
  });
  const stream = Stream.suspend(() => streamOf(call));
  return Object.assign(effect, { [Stream.TypeId]: stream[Stream.TypeId], channel: stream.channel });
}

/** Mirrors `methods`, each of whose members is both a method and a namespace. */
function mirror(methods: object, target: object): object {
  return new Proxy(target, {
    get(_, name): unknown {
      const isOfFunctions = name === "call" || name === "apply" || name === "bind";
      if (typeof target === "function" && isOfFunctions) return Reflect.get(target, name);
      if (name in Object.prototype) return Reflect.get(target, name);
      const method = Reflect.get(methods, name) as Method | undefined;
      if (typeof name === "symbol" || method === undefined) return undefined;
      return mirror(method, (...params: unknown[]) =>
        effectOrStream((rt) => method(rt, ...params)),
      );
    },
  });
}

/**
 * Wraps `client`, which stays the caller's to close.
 *
 * @example
 * ```ts
 * import type { AsyncRuntime } from "anyrt";
 * import { toEffectClient } from "anyrt/effect/rpc";
 * import type { Client } from "anyrt/rpc";
 * import { Stream } from "effect";
 *
 * interface Clock {
 *   ticks(rt: AsyncRuntime, count: number): AsyncIterable<number>;
 * }
 *
 * export function threeTicks(client: Client<Clock>) {
 *   return Stream.runCollect(toEffectClient(client).api.ticks(3));
 * }
 * ```
 */
export function toEffectClient<S, E extends Encoding = "json">(
  client: Client<S, E>,
): EffectClient<S, E> {
  return {
    api: mirror(client.api, {}) as EffectClient<S, E>["api"],
    call: (method, params) => typed((rt) => client.call(rt, method, params)),
    notify: (method, params) => typed((rt) => client.notify(rt, method, params)),
  };
}
