import { builtin } from "../internals/builtin.js";

/** A failed system call. It has no stack, since programs probe for files all the time. */
export class Errno {
  constructor(
    readonly code: string,
    /** Replaces the system's own words. */
    readonly reason?: string,
  ) {}
}

/** Fails the system call that is under way. */
export function fail(code: string, reason?: string): never {
  // oxlint-disable-next-line typescript/only-throw-error
  throw new Errno(code, reason);
}

/** What an error says about the call that failed. */
export interface Attempt {
  readonly syscall: string;
  readonly path?: string | undefined;
  readonly dest?: string | undefined;
}

let known: Map<string, readonly [errno: number, words: string]> | undefined;

/** The number and the words that this system has for `code`. */
export function describeCode(code: string): readonly [errno: number, words: string] {
  known ??= new Map(
    [...builtin("node:util").getSystemErrorMap()].map(([errno, [name, words]]) => [
      name,
      [errno, words],
    ]),
  );
  return known.get(code) ?? known.get("UNKNOWN")!;
}

/** The error that Node makes of a failed system call. */
export function toNodeError({ code, reason }: Errno, { syscall, path, dest }: Attempt): Error {
  const [errno, words] = describeCode(code);
  const from = path === undefined ? "" : ` '${path}'`;
  const to = dest === undefined ? "" : ` -> '${dest}'`;
  const error = new Error(`${code}: ${reason ?? words}, ${syscall}${from}${to}`);
  return Object.assign(error, { errno, code, syscall }, from && { path }, to && { dest });
}
