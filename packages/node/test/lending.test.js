// All sockets read into one buffer. No reader may ever see that.

import { once } from "node:events";
import { connect, createServer, Socket } from "node:net";
import { promisify } from "node:util";
import { MessageChannel } from "node:worker_threads";
import { nodeNet } from "@anyrt/node";
import { expect, test } from "vitest";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { adoptSocket } from "../dist/lending-socket.js";

const LOOPBACK = { host: "127.0.0.1", port: 0 };
const text = (bytes) => bytes && new TextDecoder().decode(bytes);

async function pair(rt) {
  const listener = closing(await nodeNet.listen(rt, LOOPBACK));
  const ends = await Promise.all([nodeNet.connect(rt, listener.address), listener.accept(rt)]);
  return ends.map(closing);
}

/** Makes another socket read, over whatever was read before. */
async function overwrite(rt) {
  const [near, far] = await pair(rt);
  await near.write(rt, "-".repeat(100));
  await far.read(rt);
}

const READERS = {
  read: (rt, stream) => stream.read(rt),
  select: (rt, stream) => rt.select({ stream }).then(({ value }) => value),
};

test.for(Object.keys(READERS))("what %s gave is the caller's own, at either end", async (name) => {
  const rt = nodeRuntime();
  const [client, server] = await pair(rt);
  const reads = [client, server].map((stream) => READERS[name](rt, stream));
  await server.write(rt, "to client");
  await client.write(rt, "to server");
  const chunks = await Promise.all(reads);
  await overwrite(rt);
  expect(chunks.map(text)).toEqual(["to client", "to server"]);
  expect(chunks.map(({ buffer }) => buffer.byteLength)).toEqual([9, 9]);
});

test("bytes that nobody waits for are kept", async () => {
  const rt = nodeRuntime();
  const [client, server] = await pair(rt);
  const cancelled = rt.timeout(1, (rt) => server.readWith(rt, text));
  expect(await rejection(cancelled)).toMatchObject({ name: "TimeoutError" });
  for (const word of ["one ", "two"]) {
    await client.write(rt, word);
    await overwrite(rt);
  }
  client.end();
  let all = "";
  for (;;) {
    const more = await server.readWith(rt, text);
    if (!more) break;
    all += more;
  }
  expect(all).toBe("one two");
});

test("readWith rejects with what its function throws, and the stream goes on", async () => {
  const rt = nodeRuntime();
  const [client, server] = await pair(rt);
  const parse = (bytes) => JSON.parse(text(bytes));
  await client.write(rt, "{");
  expect(await rejection(server.readWith(rt, parse))).toBeInstanceOf(SyntaxError);
  await client.write(rt, "[1]");
  expect(await server.readWith(rt, parse)).toEqual([1]);
  expect(() => server.readWith(parse)).toThrow(/runtime first/);
  expect(() => server.readWith(rt)).toThrow(/stream\.readWith\(rt, /);
});

test("a borrower cannot transfer the buffer away", async () => {
  const rt = nodeRuntime();
  const [client, server] = await pair(rt);
  const port = closing(new MessageChannel().port1);
  const reading = server.readWith(rt, (bytes) => port.postMessage(bytes, [bytes.buffer]));
  await client.write(rt, "first");
  // Node 20 copies it instead, and later versions refuse.
  await Promise.allSettled([reading]);
  await client.write(rt, "second");
  expect(await server.readWith(rt, text)).toBe("second");
});

test("tryWrite writes all or nothing, and never overtakes a waiting write", async () => {
  const rt = nodeRuntime();
  const [client, server] = await pair(rt);
  const chunk = new Uint8Array(65_536);
  let written = 0;
  while (written < 1024 && client.tryWrite(chunk)) written++;
  expect(written).toBeLessThan(1024);
  let hasWritten = false;
  void client.write(rt, "!").then(() => {
    hasWritten = true;
    client.end();
  });
  let total = 0;
  let last = undefined;
  for (;;) {
    const bytes = await server.read(rt);
    if (!bytes) break;
    total = total + bytes.length;
    last = bytes.at(-1);
    if (!hasWritten) expect(client.tryWrite("?")).toBe(false);
  }
  expect([total, last]).toEqual([written * chunk.length + 1, "!".charCodeAt(0)]);
  expect(() => client.tryWrite("late")).toThrow(/closed for writing/);
  expect(() => server.tryWrite(1)).toThrow(TypeError);
});

test("a reset just behind a full read buffer is not taken for the end", async () => {
  const rt = nodeRuntime();
  const listener = closing(await nodeNet.listen(rt, LOOPBACK));
  const peer = connect(listener.address);
  const stream = closing(await listener.accept(rt));
  peer.write("x");
  await stream.read(rt);
  peer.write(new Uint8Array(66_000));
  await rt.sleep(50);
  await once(peer.resetAndDestroy(), "close");
  await rt.sleep(50);
  const readAll = async () => {
    while (await stream.read(rt));
  };
  expect(await rejection(readAll())).toMatchObject({ code: "ECONNRESET" });
});

test("a server counts an adopted socket until it closes", async () => {
  const server = closing(createServer({ pauseOnConnect: true }).listen(LOOPBACK));
  await once(server, "listening");
  connect({ ...LOOPBACK, port: server.address().port }).resume();
  const [accepted] = await once(server, "connection");
  const adopted = adoptSocket(accepted);
  const count = promisify(server.getConnections).bind(server);
  expect([adopted === accepted, await count()]).toEqual([false, 1]);
  await once(adopted.destroy(), "close");
  expect(await count()).toBe(0);
});

test("an accepted socket without the expected handle is used as it is", () => {
  const socket = new Socket();
  expect([adoptSocket(socket) === socket, socket.destroyed]).toEqual([true, false]);
});
