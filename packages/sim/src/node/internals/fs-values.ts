// The forms in which Node's `fs` binding hands results to the JavaScript above it.

import type { Listing } from "../fs/compound.js";
import type { Inode } from "../fs/inodes.js";
import { type Attributes, KIND } from "../fs/stats.js";
import { toSystemPath } from "../fs/paths.js";

const BLOCK_BYTES = 4096;
/** libuv's number for each kind of directory entry. */
const ENTRY_TYPES: Readonly<Record<number, number>> = {
  [KIND.file]: 1,
  [KIND.directory]: 2,
  [KIND.link]: 3,
  [KIND.fifo]: 4,
  [KIND.socket]: 5,
  [KIND.character]: 6,
  [KIND.block]: 7,
};

/** How many numbers `encodeStats` gives. */
export const STAT_FIELDS = 18;

/** An array of the kind that the binding fills for `stat` and `statfs`. */
export function encodeNumbers(values: number[], isBig: boolean): Float64Array | BigInt64Array {
  return isBig ? BigInt64Array.from(values, BigInt) : new Float64Array(values);
}

/** The result of `stat`. */
export function encodeStats(inode: Inode, isBig: boolean): Float64Array | BigInt64Array {
  const { dev, mode, nlink, uid, gid, ino, atime, mtime, ctime, birthtime } = inode.attributes;
  const { size } = inode;
  const blocks = (Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES) / 512;
  const values = [dev, mode, nlink, uid, gid, 0, BLOCK_BYTES, ino, size, blocks];
  for (const ms of [atime, mtime, ctime, birthtime]) {
    const seconds = Math.floor(ms / 1000);
    values.push(seconds, Math.round((ms - seconds * 1000) * 1000) * 1000);
  }
  return encodeNumbers(values, isBig);
}

/** The reverse of `encodeStats`. */
export function decodeStats(values: Float64Array): Attributes & { size: number } {
  const timeAt = (index: number): number => values[index]! * 1000 + values[index + 1]! / 1e6;
  return {
    dev: values[0]!,
    mode: values[1]!,
    nlink: values[2]!,
    uid: values[3]!,
    gid: values[4]!,
    ino: values[7]!,
    size: values[8]!,
    atime: timeAt(10),
    mtime: timeAt(12),
    ctime: timeAt(14),
    birthtime: timeAt(16),
  };
}

/** The type of a directory entry. */
export function entryTypeOf(inode: Inode | undefined): number {
  return ENTRY_TYPES[(inode?.attributes.mode ?? 0) & KIND.mask] ?? 0;
}

/** A name or a path in the encoding that the caller asked for. */
export function encodeName(name: string, encoding: string | null | undefined): string | Buffer {
  if (!encoding || encoding === "utf8") return name;
  const bytes = Buffer.from(name);
  return encoding === "buffer" ? bytes : bytes.toString(encoding as BufferEncoding);
}

/** The result of a recursive `readdir`. */
export function encodeListings(
  listings: readonly Listing[],
  encoding: string | null | undefined,
  withTypes: boolean,
): unknown[] {
  const encode = (path: string): string | Buffer => encodeName(toSystemPath(path), encoding);
  if (!withTypes) {
    return listings.flatMap(({ path, entries }) =>
      entries.map(([name]) => encode(path === "" ? name : `${path}/${name}`)),
    );
  }
  const all = listings.flatMap(({ entries }) => entries);
  return [
    all.map(([name]) => encode(name)),
    all.map(([, inode]) => entryTypeOf(inode)),
    listings.map(({ entries }) => entries.length),
    listings.map(({ path }) => encode(path)),
  ];
}
