// What shrinking does to a run's random draws. Every draw has a simplest value, and a size, which is
// its distance from that value. A cap limits the size of some draws, and leaves the rest as the seed
// has them.

import { ByteReader, type ByteWriter } from "./tape.js";

/** A tape that has caps starts with these and the caps. No other does, since it holds no decision 0. */
const MARK = [0, 0];

/** Limits `count` draws in a row of one stream, from the one at index `first`. */
export interface Cap {
  readonly stream: number;
  readonly first: number;
  readonly count: number;
  readonly size: number;
}

/** The caps of one run. */
export interface DrawCaps {
  /** A fraction's size counts in steps of one over this. */
  readonly resolution: number;
  readonly caps: readonly Cap[];
}

/** `caps` with each of `draws` capped at `size`. Caps that touch and agree become one. */
export function withCap(
  caps: readonly Cap[],
  draws: ReadonlyArray<{ stream: number; index: number }>,
  size: number,
): Cap[] {
  const sizesByStream = new Map<number, number[]>();
  function set(stream: number, index: number, size: number): void {
    if (!sizesByStream.has(stream)) sizesByStream.set(stream, []);
    sizesByStream.get(stream)![index] = size;
  }
  for (const { stream, first, count, size } of caps) {
    for (let index = first; index < first + count; index++) set(stream, index, size);
  }
  for (const { stream, index } of draws) set(stream, index, size);

  const merged: Array<Cap & { count: number }> = [];
  for (const [stream, sizes] of sizesByStream) {
    sizes.forEach((size, index) => {
      if (sizes[index - 1] === size) merged.at(-1)!.count++;
      else merged.push({ stream, first: index, count: 1, size });
    });
  }
  return merged;
}

/** Writes the caps, if there are any, at the start of a tape. */
export function writeCaps({ resolution, caps }: DrawCaps, writer: ByteWriter): void {
  if (caps.length === 0) return;
  for (const field of [...MARK, resolution, caps.length]) writer.write(field);
  let previous: number | undefined;
  for (const { stream, first, count, size } of caps) {
    // A stream's number takes five bytes, so 0 stands for the one before.
    writer.write(stream === previous ? 0 : stream + 1);
    for (const field of [first, count, size]) writer.write(field);
    previous = stream;
  }
}

/** Takes a tape apart into its caps, if it has any, and its decisions. */
export function splitTape(tape: Uint8Array): [DrawCaps | undefined, Uint8Array] {
  if (MARK.some((byte, index) => tape[index] !== byte)) return [undefined, tape];
  const reader = new ByteReader(tape.subarray(MARK.length));
  const resolution = reader.read();
  const length = reader.read();
  const caps: Cap[] = [];
  while (caps.length < length && reader.rest.length > 0) {
    const code = reader.read();
    const stream = code === 0 ? (caps.at(-1)?.stream ?? 0) : code - 1;
    caps.push({ stream, first: reader.read(), count: reader.read(), size: reader.read() });
  }
  return [{ resolution, caps }, reader.rest];
}
