import type { Receiver } from "@anyrt/core";

/** How values travel: as plain JSON, or through a codec that keeps them as they are. */
export type Encoding = "json" | "codec";

type Callable = (...params: never[]) => unknown;
/** What JSON leaves out of an object, and turns into null elsewhere. */
type Absent = undefined | void | symbol | Callable;
/** Built-in objects that keep their contents where JSON does not look. */
type Opaque =
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>
  | RegExp
  | ArrayBuffer
  | DataView
  | PromiseLike<unknown>;

type Presence<T> = unknown extends T
  ? "always"
  : [T] extends [Absent]
    ? [T] extends [never]
      ? "always"
      : "never"
    : [Extract<T, Absent>] extends [never]
      ? "always"
      : "maybe";

type NameIf<T, K extends keyof T, P> = K extends symbol
  ? never
  : (string extends K ? "always" : Presence<T[K]>) extends P
    ? K
    : never;

type Member<T> = unknown extends T ? T : AsJson<Exclude<T, Absent>>;
type Flat<T> = { [K in keyof T]: T[K] };

type ObjectAsJson<T> = Flat<
  { [K in keyof T as NameIf<T, K, "always">]: Member<T[K]> } & {
    [K in keyof T as NameIf<T, K, "maybe">]?: Member<T[K]>;
  }
>;

/** An error's own members are hidden from JSON, and only those that were added to it arrive. */
type Visible<T> = T extends Error ? ("stack" extends keyof T ? Omit<T, keyof Error> : T) : T;

/** What a `T` is after a trip through JSON. A bigint has no JSON form, so its call fails. */
export type AsJson<T> = unknown extends T
  ? T
  : T extends string | number | boolean | null
    ? T
    : T extends bigint
      ? never
      : T extends { toJSON(): infer J }
        ? AsJson<J>
        : T extends Absent
          ? null
          : T extends Opaque
            ? Record<string, never>
            : T extends ArrayBufferView
              ? Record<string, number>
              : T extends readonly unknown[]
                ? ArrayAsJson<T>
                : ObjectAsJson<Visible<T>>;

/** An array type is spelled out, because a mapped one would never end for a type that holds itself. */
type ArrayAsJson<T extends readonly unknown[]> = T[number][] extends T
  ? T extends unknown[]
    ? AsJson<T[number]>[]
    : readonly AsJson<T[number]>[]
  : { [K in keyof T]: AsJson<T[K]> };

type Value<T, E extends Encoding> = E extends "codec" ? T : AsJson<T>;

/** The type of a result on arrival. `void` stays `void`, so the call still fits `Promise<void>`. */
type Result<R, E extends Encoding> = void extends R ? R : Value<R, E>;

/** What a caller gets of a method that gives `R`: a value, or a receiver of a stream's values. */
export type Arrives<R, E extends Encoding = "json"> = unknown extends R
  ? R
  : R extends { recv(rt: never): Promise<infer T>; readonly source: object }
    ? Receiver<Value<T, E>>
    : R extends { toJSON(): unknown }
      ? Value<R, E>
      : R extends AsyncIterable<infer T>
        ? Receiver<Value<T, E>>
        : Result<R, E>;
