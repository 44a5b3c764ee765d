import type { AsyncRuntime, Receiver } from "@anyrt/core";
import type { Arrives, Encoding } from "./arrives.js";

/** Names that `await`, `JSON.stringify` and the like look for, and that are therefore never methods. */
type Reserved = "then" | "toJSON" | "constructor" | "toString" | "valueOf";
/** A namespace cannot be told from a method until it is used, so it keeps a function's own methods. */
type OfFunctions = "call" | "apply" | "bind";

type Method = (rt: AsyncRuntime, ...params: never[]) => unknown;
interface Marked<S> {
  readonly "~namespace": S;
}

type MemberName<S> = {
  [K in keyof S & string]: K extends Reserved
    ? never
    : S[K] extends Method | Marked<unknown>
      ? K
      : never;
}[keyof S & string];

/** The names of a service's methods, as they are on the wire. */
export type MethodName<S> = {
  [K in MemberName<S>]: S[K] extends Method
    ? K
    : S[K] extends Marked<infer N>
      ? `${K}${"." | "/"}${MethodName<N> & string}`
      : never;
}[MemberName<S>];

/** A service as its callers see it. Cancelling a call cancels its handler. */
export type Api<S, E extends Encoding = "json"> = {
  readonly [K in MemberName<S>]: S[K] extends (rt: AsyncRuntime, ...params: infer P) => infer R
    ? (rt: AsyncRuntime, ...params: P) => Promise<Arrives<Awaited<R>, E>>
    : S[K] extends Marked<infer N>
      ? Api<N, E>
      : never;
};

/** May follow the arguments of a method of `client.promises`. */
export interface CallOptions {
  /** Cancels the call, and the stream that it opens. */
  signal: AbortSignal | undefined;
}

/** `P`, with or without its optional members, and then the options. */
type WithOptions<P extends unknown[]> = P extends [infer First, ...infer Rest]
  ? [First, ...WithOptions<Rest>]
  : number extends P["length"]
    ? [...P, CallOptions]
    : P extends []
      ? [CallOptions]
      : P extends [(infer First)?, ...infer Rest]
        ? [CallOptions] | [First | undefined, ...WithOptions<Rest>]
        : never;

type Iterable<R> = unknown extends R ? R : R extends Receiver<infer T> ? R & AsyncIterable<T> : R;

/** A service as callers without an `rt` see it. A stream's receiver also works in `for await`. */
export type PromiseApi<S, E extends Encoding = "json"> = {
  readonly [K in MemberName<S>]: S[K] extends (rt: AsyncRuntime, ...params: infer P) => infer R
    ? (...params: P | WithOptions<P>) => Promise<Iterable<Arrives<Awaited<R>, E>>>
    : S[K] extends Marked<infer N>
      ? Omit<PromiseApi<N, E>, OfFunctions>
      : never;
};
