// The only way from the simulated files to the real ones. It can read them, and print. It uses
// the binding's own functions, since those of `fs` lead back into the simulator.

import { processWide } from "@anyrt/core/kit";
import { fail } from "../fs/errno.js";
import type { Attributes } from "../fs/stats.js";
import { fromSystemPath, toSystemPath } from "../fs/paths.js";
import { internalBinding } from "./builtin.js";
import { decodeStats } from "./fs-values.js";

interface Reading {
  lstat(path: string, bigint: false, request: undefined, throws: false): Float64Array | undefined;
  readdir(path: string, encoding: "utf8", withTypes: false): string[];
  readlink(path: string, encoding: "utf8"): string;
  open(path: string, flags: 0, mode: number): number;
  read(fd: number, buffer: Uint8Array, offset: number, length: number, position: -1): number;
  close(fd: number): void;
  writeBuffer(fd: 1 | 2, bytes: Uint8Array, ...rest: unknown[]): number;
}

const CHUNK_BYTES = 65_536;
let saved: Reading | undefined;

/** The functions of the `fs` binding as Node made them. Call it before replacing any. */
export function realBinding<T = Reading>(): T {
  saved ??= processWide("sim.fsBinding", () => ({
    ...internalBinding<Reading>("fs"),
  }));
  return saved as T;
}

function reading<T>(path: string, read: (binding: Reading, path: string) => T): T {
  try {
    return read(realBinding(), toSystemPath(path));
  } catch (error) {
    return fail((error as NodeJS.ErrnoException).code ?? "EIO");
  }
}

/** The attributes of a real file, or of the link itself if it is one. */
export function statReal(path: string): (Attributes & { size: number }) | undefined {
  const values = reading(path, (binding, path) => binding.lstat(path, false, undefined, false));
  return values && decodeStats(values);
}

/** The names in a real directory. */
export function listReal(path: string): string[] {
  return reading(path, (binding, path) => binding.readdir(path, "utf8", false));
}

/** The target of a real link. */
export function readRealLink(path: string): string {
  return fromSystemPath(reading(path, (binding, path) => binding.readlink(path, "utf8")));
}

/** The bytes of a real file. */
export function readReal(path: string): Uint8Array {
  return reading(path, (binding, path) => {
    const fd = binding.open(path, 0, 0o666);
    try {
      return readToEnd(binding, fd);
    } finally {
      binding.close(fd);
    }
  });
}

/** A file's size cannot be trusted: those under /proc say 0. */
function readToEnd(binding: Reading, fd: number): Uint8Array {
  let bytes: Uint8Array = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  for (let length = 0; ;) {
    const count = binding.read(fd, bytes, length, bytes.length - length, -1);
    if (count === 0) return new Uint8Array(bytes.subarray(0, length));
    length += count;
    if (length === bytes.length) bytes = Buffer.concat([bytes], 2 * length);
  }
}

/** Writes to the real standard output or standard error. */
export function writeStandardStream(fd: 1 | 2, bytes: Uint8Array): number {
  const outcome: { code?: string } = {};
  const count = realBinding().writeBuffer(fd, bytes, 0, bytes.length, null, undefined, outcome);
  return outcome.code === undefined ? count : fail(outcome.code);
}
