// What each thread of a pool runs: it loads the user's module and calls its exports.

import { packThrown, takeTransfers, type Thrown } from "@anyrt/core/kit";
import { move, transferableSymbol, valueSymbol } from "piscina";

/** A job, as sent to a thread. */
export interface Request {
  readonly module: string;
  readonly name: string;
  readonly input: unknown[];
}

/** How a job ended. */
export type Reply = { readonly value: unknown } | { readonly thrown: Thrown };

let loading: Promise<Record<string, unknown>> | undefined;

async function call({ module, name, input }: Request): Promise<unknown> {
  const exports = await (loading ??= import(module) as Promise<Record<string, unknown>>);
  const job = exports[name];
  if (typeof job === "function") return job(...input);
  const names = Object.keys(exports).filter((key) => typeof exports[key] === "function");
  throw new TypeError(`The worker module has no function "${name}". It has: ${names.join(", ")}`);
}

/** Runs one job. */
export default async function runJob(request: Request): Promise<unknown> {
  try {
    const reply = { value: await call(request) };
    const buffers = takeTransfers([reply.value]);
    if (buffers.length === 0) return reply;
    return move({ [transferableSymbol]: buffers, [valueSymbol]: reply } as never);
  } catch (error) {
    return { thrown: packThrown(error) };
  }
}
