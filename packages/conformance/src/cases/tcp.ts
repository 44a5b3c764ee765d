import type { AsyncRuntime, ByteStream, Connection, Net } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, ok, rejects, settle, started, throws } from "../assert.js";

const LOOPBACK = { host: "127.0.0.1", port: 0 };
/** More than any system's socket buffers hold. */
const FLOOD_CHUNKS = 1024;

/** Runs `use` with both ends of a connection, and closes them. */
export async function withPair(
  rt: AsyncRuntime,
  net: Net,
  use: (client: Connection, server: Connection) => Promise<void>,
): Promise<void> {
  const listener = await net.listen(rt, LOOPBACK);
  const ends = await Promise.all([net.connect(rt, listener.address), listener.accept(rt)]);
  listener.close();
  await use(...ends).finally(() => ends.forEach((end) => end.close()));
}

async function readAll(rt: AsyncRuntime, stream: ByteStream): Promise<number[]> {
  const chunks: number[][] = [];
  for (;;) {
    const chunk = await stream.read(rt);
    if (!chunk) break;
    chunks.push([...chunk]);
  }
  return chunks.flat();
}

/** Stream sockets. */
export const tcp: Checks<[Net]> = {
  "the two ends know each other's address": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      equal([client.address, client.peerAddress], [server.peerAddress, server.address]);
      ok(client.address.port > 0 && server.address.host === "127.0.0.1", "the addresses are real");
    }),

  "bytes arrive whole and in order, and the array can be reused": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const reading = rt.spawn((rt) => readAll(rt, server));
      const chunk = new Uint8Array(7001);
      for (let n = 0; n < 12; n++) await client.write(rt, chunk.fill(n));
      await client.write(rt, new Uint8Array(0));
      client.end();
      const bytes = await reading;
      equal(bytes.length, 12 * 7001);
      ok(
        bytes.every((byte, i) => byte === Math.floor(i / 7001)),
        "every byte is in its place",
      );
    }),

  "after a half-close the other direction goes on": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      await client.write(rt, Uint8Array.of(1));
      client.end();
      equal([await readAll(rt, server), await server.read(rt)], [[1], undefined]);
      await rejects(client.write(rt, Uint8Array.of(2)), "ClosedError");
      await server.write(rt, "é");
      server.close();
      equal(await readAll(rt, client), [0xc3, 0xa9]);
    }),

  "a writer waits for a slow reader, and a cancelled write writes nothing": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const chunk = new Uint8Array(65_536);
      let written = 0;
      const flood = async (): Promise<void> => {
        for (; written < FLOOD_CHUNKS; written++)
          await rt.timeout(50, (rt) => client.write(rt, chunk));
      };
      await rejects(flood(), "TimeoutError");
      client.end();
      let read = 0;
      for (;;) {
        const bytes = await server.read(rt);
        if (!bytes) break;
        read += bytes.length;
      }
      equal(read, written * chunk.length);
    }),

  "a cancelled read takes nothing": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      await rejects(
        rt.timeout(2, (rt) => server.read(rt)),
        "TimeoutError",
      );
      await client.write(rt, Uint8Array.of(9));
      equal(await rt.select({ server }), { key: "server", value: [9] });
      client.end();
      equal(await rt.select({ server }), { key: "server", closed: true });
    }),

  "closing rejects this end's waits, and ends the peer's": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const { task } = await started(rt, (rt) => rejects(client.read(rt), "ClosedError"));
      client.close();
      await task;
      equal(await server.read(rt), undefined);
    }),

  "writing to a peer that has closed fails in the end": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      server.close();
      const insist = async (): Promise<void> => {
        for (let n = 0; n < 2000; n++) {
          await client.write(rt, Uint8Array.of(1));
          await settle(rt);
        }
      };
      const { code } = await rejects(insist(), "NetError");
      ok(code === "ECONNRESET" || code === "EPIPE", `${String(code)} says that the peer has gone`);
    }),

  "what was written before a close arrives, even if the peer writes meanwhile": async (rt, net) => {
    for (const size of [5, 3_000_000]) {
      await withPair(rt, net, async (client, server) => {
        await server.write(rt, new Uint8Array(size));
        server.close();
        for (let n = 0; n < 3; n++) {
          await rt.sleep(10);
          await client.write(rt, "x").catch(() => {});
        }
        let read = 0;
        for (;;) {
          const bytes = await client.read(rt);
          if (!bytes) break;
          read += bytes.length;
        }
        equal(read, size);
      });
    }
  },

  "a port in use and a refused port give their codes": async (rt, net) => {
    const listener = await net.listen(rt, LOOPBACK);
    equal((await rejects(net.listen(rt, listener.address), "NetError")).code, "EADDRINUSE");
    const { task } = await started(rt, (rt) => rejects(listener.accept(rt), "ClosedError"));
    listener.close();
    await task;
    equal((await rejects(net.connect(rt, listener.address), "NetError")).code, "ECONNREFUSED");
    (await net.listen(rt, listener.address)).close();
  },

  "a cancelled accept leaves the connection, and names are looked up": async (rt, net) => {
    const listener = await net.listen(rt, LOOPBACK);
    await rejects(
      rt.timeout(2, (rt) => listener.accept(rt)),
      "TimeoutError",
    );
    ok((await net.lookup(rt, "localhost")).includes("127.0.0.1"), "localhost is 127.0.0.1");
    const client = await net.connect(rt, { host: "localhost", port: listener.address.port });
    const server = await listener.accept(rt);
    equal(server.peerAddress.port, client.address.port);
    for (const handle of [client, server, listener]) handle.close();
  },

  "a cancelled listen leaves the port free": async (rt, net) => {
    const probe = await net.listen(rt, LOOPBACK);
    probe.close();
    const task = rt.spawn((rt) => net.listen(rt, probe.address));
    task.abort();
    await rejects(task, "AbortError");
    (await net.listen(rt, probe.address)).close();
  },

  "bad arguments throw": (rt, net) =>
    withPair(rt, net, async (client) => {
      throws(() => net.listen(rt, { host: "127.0.0.1", port: 70_000 }), "RangeError");
      throws(() => net.connect(rt, LOOPBACK), "RangeError");
      throws(() => client.write(rt, [1] as never), "TypeError");
    }),
};
