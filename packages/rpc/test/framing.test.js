import { streamTransport } from "@anyrt/rpc";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { rawClient, request } from "./support.js";

const SEEDED = { seed: 1, numRuns: 300 };

/** The messages in `chunks`, and then the error that ended them, if any. */
async function decode(framing, chunks, maxSize = 1000, isLending = false) {
  const remaining = chunks.map((chunk) => Buffer.from(chunk)).toReversed();
  const read = async () => remaining.pop();
  // As a socket does, this reuses the memory that it has lent.
  const readWith = async (_rt, parse) => {
    const chunk = remaining.pop();
    const parsed = parse(chunk);
    chunk?.fill(0);
    return parsed;
  };
  const transport = streamTransport(isLending ? { read, readWith } : { read }, { framing });
  const messages = [];
  try {
    for (;;) {
      const more = await transport.receive(undefined, maxSize);
      if (more === undefined) break;
      messages.push(...more);
    }
  } catch (error) {
    messages.push(error);
  }
  return messages;
}

function cut(bytes, sizes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  return chunks;
}

const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const json = fc.string({ unit: "binary", maxLength: 20 }).map((text) => JSON.stringify({ text }));
const quirks = fc.record({
  bom: fc.constantFrom("", "\ufeff"),
  eol: fc.constantFrom("\n", "\r\n"),
  blanks: fc.nat(2),
  name: fc.mixedCase(fc.constant("content-length")),
  space: fc.constantFrom("", " ", "\t "),
  extra: fc.constantFrom(
    "",
    "Content-Type: application/vscode-jsonrpc; charset=utf-8",
    "X-Content-Length: 1",
  ),
});

const WRITERS = {
  lines: (text, { bom, eol, blanks }) => `${bom}${eol.repeat(blanks)}${text}${eol}`,
  "content-length": (text, { bom, eol, blanks, name, space, extra }) => {
    const headers = [`${name}:${space}${Buffer.byteLength(text)}`, extra].filter(Boolean);
    return `${bom}${eol.repeat(blanks)}${(blanks % 2 ? headers.toReversed() : headers).join(eol)}${eol}${eol}${text}`;
  },
};

describe.each(["lines", "content-length"])("%s", (framing) => {
  test("reads what real peers send, however it is cut", () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(json, quirks)), sizes, async (messages, cuts) => {
        const bytes = Buffer.from(messages.map((message) => WRITERS[framing](...message)).join(""));
        const texts = messages.map(([text]) => text);
        expect(await decode(framing, cut(bytes, cuts))).toEqual(texts);
        expect(await decode(framing, cut(bytes, cuts), 1000, true)).toEqual(texts);
      }),
      SEEDED,
    ));

  test("gives the same for damaged input however it is cut, and fails only with ProtocolError", () => {
    const piece = fc.oneof(
      fc.uint8Array({ maxLength: 6 }),
      fc.constantFrom("Content-Length: ", "2", "\r\n", "\n\n", "{}", ":"),
    );
    const property = fc.asyncProperty(
      fc.array(piece, { size: "medium" }),
      sizes,
      async (pieces, cuts) => {
        const bytes = Buffer.concat(pieces.map((part) => Buffer.from(part)));
        const whole = await decode(framing, [bytes]);
        expect(await decode(framing, cut(bytes, cuts))).toEqual(whole);
        expect(
          whole.every((item) => typeof item === "string" || item.name === "ProtocolError"),
        ).toBe(true);
      },
    );
    return fc.assert(property, SEEDED);
  });

  test("a message of the limit's size in bytes passes, and a larger one ends it after those before", async () => {
    const frame = (text) =>
      WRITERS[framing](text, {
        bom: "",
        eol: "\r\n",
        blanks: 0,
        name: "Content-Length",
        space: " ",
      });
    const outcome = await decode(framing, [frame("é".repeat(5)) + frame(`${"é".repeat(5)}x`)], 10);
    expect(outcome).toEqual([
      "ééééé",
      expect.objectContaining({ message: expect.stringContaining("limit of 10 bytes") }),
    ]);
  });

  test("endless input without a frame's end is refused early", async () => {
    let reads = 0;
    const transport = streamTransport(
      { read: async () => (++reads < 1e4 ? Buffer.alloc(1000, "x") : undefined) },
      { framing },
    );
    expect([(await rejection(transport.receive(undefined, 20_000))).name, reads < 25]).toEqual([
      "ProtocolError",
      true,
    ]);
  });
});

test("a last line needs no end, and bytes that are not UTF-8 spoil only their own line", async () => {
  expect(await decode("lines", [Buffer.from('1\n"\xff"\n2', "latin1")])).toEqual([
    "1",
    "\ufffd",
    "2",
  ]);
});

test.each([
  ["Content-Length: -1\r\n\r\n", "bad Content-Length"],
  ["Content-Length: 1\r\nContent-Length: 2\r\n\r\n", "bad Content-Length"],
  ["Content-Type: x\r\n\r\n{}", "no Content-Length"],
  ['{"jsonrpc":"2.0"}\n', '"lines" framing'],
  ["Content-Length: 5\r\n\r\n{}", "in the middle of a message"],
])("%j is refused with its cause", async (text, cause) => {
  expect((await decode("content-length", [text]))[0].message).toContain(cause);
});

test("no message takes a server down", async () => {
  const { send, next } = rawClient(
    nodeRuntime(),
    { echo: (_rt, value) => value },
    { onError() {} },
  );
  const member = (value) => fc.oneof(fc.constant(value), fc.jsonValue({ maxDepth: 1 }));
  const almost = fc.record(
    {
      jsonrpc: member("2.0"),
      id: member(1),
      method: fc.oneof(member("echo"), member("$/cancelRequest")),
      params: member([1]),
      meta: member({ timeoutMs: -1, traceparent: 5 }),
      error: member(null),
    },
    { requiredKeys: ["jsonrpc"] },
  );
  const property = fc.asyncProperty(
    fc.oneof(fc.string(), fc.jsonValue(), almost, fc.array(almost)),
    async (message) => {
      await send(message, request("probe", "echo", "alive"));
      let answer = await next();
      while (answer.id !== "probe") answer = await next();
      expect(answer.result).toBe("alive");
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});
