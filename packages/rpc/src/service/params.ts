import type { AsyncRuntime } from "@anyrt/core";
import { badArgument, checkFunction } from "@anyrt/core/kit";
import { ErrorCode, RpcError } from "../wire/errors.js";
import type { Params } from "../wire/messages.js";
import type { Handler } from "./service.js";

/** A refusal lists at most this many issues. */
const MAX_ISSUES = 20;
const NAMES = Symbol.for("anyrt.paramNames");

interface Issue {
  readonly message: string;
  readonly path?: ReadonlyArray<PropertyKey | { readonly key: PropertyKey }> | undefined;
}
type Verdict<T> =
  | { readonly value: T; readonly issues?: undefined }
  | { readonly issues: readonly Issue[] };

/** A schema of any library that implements Standard Schema, such as zod, valibot or Effect Schema. */
export interface StandardSchema<Input = unknown, Output = Input> {
  /** As that standard defines it. */
  readonly "~standard": {
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

type Types<S, Side extends "input" | "output"> = {
  -readonly [K in keyof S]: S[K] extends StandardSchema<infer I, infer O>
    ? Side extends "input"
      ? I
      : O
    : never;
};

/** The arguments for `handler`. Named params are one argument, unless `named` has listed them. */
export function argumentsFor(handler: Handler, params: Params | undefined): readonly unknown[] {
  if (params === undefined || Array.isArray(params)) return params ?? [];
  const names = (handler as { [NAMES]?: readonly string[] })[NAMES];
  if (names === undefined) return [params];
  return names.map((name) =>
    Object.hasOwn(params, name) ? (params as Record<string, unknown>)[name] : undefined,
  );
}

/** Lets a method also be called with named params: `names` are its arguments after `rt`, in order. */
export function named<F extends (rt: AsyncRuntime, ...params: never[]) => unknown>(
  names: readonly string[],
  method: F,
): F {
  const usage = 'named(["a", "b"], (rt, a, b) => a - b)';
  if (!Array.isArray(names)) throw badArgument("an array of names", names, usage);
  checkFunction(method, usage);
  function forward(this: object, ...params: unknown[]): unknown {
    return Reflect.apply(method, this, params);
  }
  return Object.assign(forward, { [NAMES]: names }) as unknown as F;
}

function invalidParams(issues: readonly Issue[]): RpcError {
  const data = issues.slice(0, MAX_ISSUES).map(({ message, path = [] }) => ({
    message,
    path: path
      .map((part) => (typeof part === "object" ? part.key : part))
      .map((key) => (typeof key === "number" ? key : String(key))),
  }));
  return new RpcError(ErrorCode.InvalidParams, "Invalid params", data);
}

/**
 * Checks each argument against its schema before `method` runs, and answers `InvalidParams`
 * otherwise. Callers pass the schemas' input types, and `method` gets their outputs.
 *
 * @example
 * ```ts
 * import { validated } from "anyrt/rpc";
 * import { z } from "zod";
 *
 * export const service = { add: validated([z.number(), z.number()], (_rt, a, b) => a + b) };
 * ```
 */
export function validated<const S extends ReadonlyArray<StandardSchema<unknown, unknown>>, R>(
  schemas: S,
  method: (rt: AsyncRuntime, ...params: Types<S, "output">) => R,
): (rt: AsyncRuntime, ...params: Types<S, "input">) => Promise<Awaited<R>> {
  const usage = "validated([z.number(), z.number()], (rt, a, b) => a + b)";
  const isSchema = (schema: StandardSchema | undefined): boolean =>
    typeof schema?.["~standard"]?.validate === "function";
  if (!Array.isArray(schemas) || !schemas.every(isSchema)) {
    throw badArgument("an array with a Standard Schema for each argument", schemas, usage);
  }
  checkFunction(method, usage);

  return async function (
    this: object,
    rt: AsyncRuntime,
    ...params: unknown[]
  ): Promise<Awaited<R>> {
    if (params.length > schemas.length) {
      throw invalidParams([
        { message: `Expected at most ${schemas.length} params, got ${params.length}` },
      ]);
    }
    const values: unknown[] = [];
    for (const [index, schema] of (schemas as readonly StandardSchema[]).entries()) {
      const verdict = await schema["~standard"].validate(params[index]);
      if (verdict.issues) {
        throw invalidParams(
          verdict.issues.map(({ message, path = [] }) => ({ message, path: [index, ...path] })),
        );
      }
      values.push(verdict.value);
    }
    return Reflect.apply(method, this, [rt, ...values]) as Awaited<R>;
  };
}
