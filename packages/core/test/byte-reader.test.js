import { PassThrough } from "node:stream";
import { byteReader, FramingError, writeFrame } from "@anyrt/core";
import { fromNodeStream } from "@anyrt/node";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";

const bytesOf = (data) => new Uint8Array(Buffer.from(data));

/** A stream that gives what is sent to `tx`. Only one that is `selectable` has a source. */
function feed(rt, selectable) {
  const [tx, rx] = rt.mpsc(Infinity);
  const read = async (rt) => (await rt.select({ rx })).value;
  return { tx, stream: selectable ? { read, source: rx.source } : { read } };
}

/** The bytes that `writeFrame` writes. */
async function framed(rt, payload, options) {
  let written;
  const write = async (_rt, bytes) => {
    written = bytes;
  };
  await writeFrame(rt, { write }, payload, options);
  return written;
}

describe.each([
  ["a stream with a source", true],
  ["a stream with only read", false],
])("%s", (_name, selectable) => {
  /** A reader of a stream that has given `chunks` and ended. */
  function readerOf(rt, chunks, options) {
    const { tx, stream } = feed(rt, selectable);
    for (const chunk of chunks) tx.trySend(bytesOf(chunk));
    tx.close();
    return byteReader(stream, options);
  }

  test("pieces come back whole, however the bytes are cut and reads are cancelled", async () => {
    const rt = nodeRuntime();
    const text = fc.string({ unit: "binary" }).filter((line) => !/[\r\n\ufeff]/.test(line));
    const piece = fc.oneof(
      text.map((value) => ({ value, wire: `${value}\r\n`, method: "readLine" })),
      fc.uint8Array().map((value) => ({ value, wire: value, method: "readExact" })),
      fc.uint8Array().map((value) => ({
        value,
        wire: [0, 0, 0, value.length, ...value],
        method: "readFrame",
      })),
      fc
        .uint8Array({ min: 1 })
        .map((value) => ({ value, wire: [...value, 0], method: "readUntil" })),
    );
    const sizes = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 });

    const property = fc.asyncProperty(fc.array(piece), sizes, async (pieces, sizes) => {
      const { tx, stream } = feed(rt, selectable);
      const reader = byteReader(stream);
      const got = [];
      const readRest = async (rt) => {
        for (const { method, value } of pieces.slice(got.length)) {
          got.push(await reader[method](rt, method === "readExact" ? value.length : 0));
        }
      };
      let unsent = Buffer.concat(pieces.map(({ wire }) => bytesOf(wire)));
      for (let round = 0; unsent.length > 0; round++) {
        const size = sizes[round % sizes.length];
        const reading = rt.spawn(readRest);
        tx.trySend(unsent.subarray(0, size));
        unsent = unsent.subarray(size);
        await rt.yield();
        reading.abort();
        await Promise.allSettled([reading]);
      }
      tx.close();
      await readRest(rt);
      expect(got).toEqual(pieces.map(({ value }) => value));
      expect(await reader.read(rt)).toBe(undefined);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("reads that are made together get their pieces in order", async () => {
    const rt = nodeRuntime();
    const reader = readerOf(rt, ["a", "\nb\nc", "\n"]);
    const reads = [1, 2, 3, 4].map(() => reader.readLine(rt));
    expect(await Promise.all(reads)).toEqual(["a", "b", "c", undefined]);
  });

  test("a line's ending does not count toward the limit", async () => {
    const rt = nodeRuntime();
    const reader = readerOf(rt, ["abc\r", "\nabcd\n"], { maxLineLength: 3 });
    expect(await reader.readLine(rt)).toBe("abc");
    const error = await rejection(reader.readLine(rt));
    expect(error).toBeInstanceOf(FramingError);
    expect(error.message).toBe("A line is over the maxLineLength of 3 bytes");
  });

  test("it takes no more from the stream than a piece needs, or its limit allows", async () => {
    const rt = nodeRuntime();
    const reader = readerOf(rt, ["a\n", "bbb", "bbb", "bbb"], { maxLineLength: 4 });
    await reader.readLine(rt);
    expect(reader.buffered).toBe(0);
    await rejection(reader.readLine(rt));
    await rejection(reader.readLine(rt));
    expect(reader.buffered).toBe(6);
  });

  test.each([
    [[0, 0], "readFrame", "inside a frame's length"],
    [[0, 0, 0, 3, 1], "readFrame", "after 1 of a frame's 3 bytes"],
    [[1, 2], "readExact", "after 2 of 9 bytes"],
    [[1, 2], "readUntil", "before the delimiter 9"],
  ])("%j is too short for %s, and is left to be read", async (bytes, method, where) => {
    const rt = nodeRuntime();
    const reader = readerOf(rt, [bytes]);
    const { code, message } = await rejection(reader[method](rt, 9));
    expect([code, message]).toEqual(["ANYRT_TRUNCATED", `The stream ended ${where}`]);
    expect(await reader.read(rt)).toEqual(bytesOf(bytes));
  });

  test("a line that is not UTF-8 fails alone", async () => {
    const rt = nodeRuntime();
    const reader = readerOf(rt, [[0xff, 0x0a], "next\n"]);
    expect((await rejection(reader.readLine(rt))).code).toBe("ANYRT_NOT_UTF8");
    expect(await reader.lines.values(rt).next()).toEqual({ done: false, value: "next" });
    expect(await reader.lines.values(rt).next()).toEqual({ done: true, value: undefined });
  });

  test("the stream's failure comes after the whole lines, in place of the last part", async () => {
    const rt = nodeRuntime();
    const { tx, stream } = feed(rt, selectable);
    const failure = new Error("reset");
    tx.trySend(bytesOf("whole\npart"));
    tx.fail(failure);
    const reader = byteReader(stream);
    expect(await reader.readLine(rt)).toBe("whole");
    expect(await rejection(reader.readLine(rt))).toBe(failure);
    expect(await rejection(reader.readLine(rt))).toBe(failure);
  });

  test("a piece owns its memory", async () => {
    const rt = nodeRuntime();
    const piece = await readerOf(rt, ["abcd"]).readExact(rt, 2);
    expect(piece.buffer.byteLength).toBe(2);
  });
});

test.each([
  [undefined, [0, 0, 1, 2]],
  [{ littleEndian: true }, [2, 1, 0, 0]],
  [{ prefixLength: 2 }, [1, 2]],
  [{ prefixLength: 3, littleEndian: true }, [2, 1, 0]],
])("with %j, a frame of 258 bytes starts with %j", async (options, prefix) => {
  const rt = nodeRuntime();
  const payload = new Uint8Array(258).fill(9);
  const frame = await framed(rt, payload, options);
  expect([...frame]).toEqual([...prefix, ...payload]);
  const { tx, stream } = feed(rt, true);
  tx.trySend(frame);
  expect(await byteReader(stream, options).readFrame(rt)).toEqual(payload);
});

test("chunks keep their order when taking one lets the next in", async () => {
  const rt = nodeRuntime();
  const [tx, rx] = rt.mpsc(1);
  const reader = byteReader({ read() {}, source: rx.source });
  const sends = ["a", "b", "c", "\n"].map((chunk) => tx.send(rt, bytesOf(chunk)));
  expect(await rt.select({ line: reader.lines })).toEqual({ key: "line", value: "abc" });
  await Promise.all(sends);
});

test("a wrapped Node stream starts to flow for tryRecv alone", async () => {
  const rt = nodeRuntime();
  const duplex = new PassThrough();
  const { lines } = byteReader(fromNodeStream(duplex));
  duplex.write("line\n");
  await rt.timeout(30_000, async (rt) => {
    while (lines.tryRecv() === undefined) await rt.yield();
  });
});

test("mistakes are named", () => {
  const rt = nodeRuntime();
  const stream = { read() {}, write() {} };
  const reader = byteReader(stream);
  const bytes = new Uint8Array(256);
  expect(() => byteReader(new PassThrough())).toThrow("fromNodeStream");
  expect(() => byteReader(stream, { maxLineLenght: 1 })).toThrow('Did you mean "maxLineLength"');
  expect(() => byteReader(stream, { maxFrameLength: 0 })).toThrow("at least 1");
  expect(() => byteReader(stream, { prefixLength: 8 })).toThrow("1, 2, 3 or 4");
  expect(() => reader.readLine()).toThrow("reader.readLine(rt");
  expect(() => reader.readExact(4)).toThrow("runtime first");
  expect(() => reader.readExact(rt, -1)).toThrow("at least 0");
  expect(() => reader.readUntil(rt, "\n")).toThrow("a byte from 0 to 255");
  expect(() => rt.select({ line: reader.lines })).toThrow("its stream is no source");
  expect(() => writeFrame(rt, stream, "text")).toThrow("a Uint8Array");
  expect(() => writeFrame(rt, stream, bytes, { prefixLength: 1 })).toThrow("at most 255 bytes");
  expect(() => writeFrame(rt, stream, bytes, { maxFrameLength: 9 })).toThrow("at most 9 bytes");
});
