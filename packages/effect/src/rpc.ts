// The entry point `@anyrt/effect/rpc`. It is apart because it needs `@anyrt/rpc`.

import { type AsyncRuntime, TimeoutError } from "@anyrt/core";
import { type Client, DisconnectedError, type Params, RpcError } from "@anyrt/rpc";
import { Data, type Effect } from "effect";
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

/** A client's `api` with methods that take no `rt` and return Effects. */
export type EffectApi<Api> = {
  readonly [K in keyof Api]: Api[K] extends (
    rt: AsyncRuntime,
    ...params: infer P
  ) => Promise<infer R>
    ? (...params: P) => Effect.Effect<R, RpcClientError>
    : never;
};

/** An RPC client for Effect code. Interrupting a call cancels its handler. */
export interface EffectClient<S> {
  /** The service's methods. */
  readonly api: EffectApi<Client<S>["api"]>;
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

/** Wraps `client`, which stays the caller's to close. */
export function toEffectClient<S>(client: Client<S>): EffectClient<S> {
  type Method = (rt: AsyncRuntime, ...params: unknown[]) => Promise<unknown>;
  const typed = <T>(body: (rt: AsyncRuntime) => Promise<T>): Effect.Effect<T, RpcClientError> =>
    withRuntime(body, { catch: toTyped });
  const api = new Proxy({} as EffectClient<S>["api"], {
    get(_, name) {
      const method = Reflect.get(client.api, name) as Method | undefined;
      return method && ((...params: unknown[]) => typed((rt) => method(rt, ...params)));
    },
  });
  return {
    api,
    call: (method, params) => typed((rt) => client.call(rt, method, params)),
    notify: (method, params) => typed((rt) => client.notify(rt, method, params)),
  };
}
