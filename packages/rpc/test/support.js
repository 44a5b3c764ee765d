import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { createClient, memoryPair, serve, serveListener, streamTransport } from "@anyrt/rpc";
import { explore } from "@anyrt/sim";
import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { onTestFinished } from "vitest";
import { closing } from "../../../test/support/runtimes.js";

export const LOOPBACK = { host: "127.0.0.1", port: 0 };

export const underSeeds = (body, options) => explore(body, { seed: 1, runs: 40, ...options });

/** A service with a method that hangs. `events` says when that starts, and when it is cancelled. */
export function sampleService(rt = createNodeRuntime()) {
  const [tx, events] = rt.mpsc(Infinity);
  const service = {
    add: (_rt, a, b) => a + b,
    echo: (_rt, value) => value,
    note(_rt, text) {
      tx.trySend(text);
    },
    remaining: (rt) => (rt.deadline === Infinity ? "none" : rt.deadline - rt.now()),
    async slow(rt, ms) {
      await rt.sleep(ms);
      return ms;
    },
    async hang(rt) {
      tx.trySend("started");
      try {
        await rt.sleep(Infinity);
      } finally {
        tx.trySend("cancelled");
      }
    },
    async *count(_rt, limit) {
      try {
        for (let n = 0; n < (limit ?? Infinity); n++) yield n;
      } finally {
        tx.trySend("stopped");
      }
    },
  };
  return { service, events };
}

/** A client and a server, joined in memory. */
export function connected(rt, service, { client, server } = {}) {
  const [near, far] = memoryPair();
  return { server: serve(rt, far, service, server), client: createClient(rt, near, client) };
}

/** The far end of `transport`, spoken by hand. */
export function byHand(rt, transport) {
  const backlog = [];
  return {
    send: (...messages) =>
      transport.send(
        rt,
        messages.map((message) =>
          typeof message === "string" ? message : JSON.stringify(message),
        ),
      ),
    next: async () => {
      if (backlog.length === 0)
        backlog.push(...((await transport.receive(rt, Infinity)) ?? ["null"]));
      return JSON.parse(backlog.shift());
    },
  };
}

/** A server in memory, and a hand on the client's end. */
export function rawClient(rt, service, options) {
  const [near, far] = memoryPair();
  return { server: serve(rt, far, service, options), ...byHand(rt, near) };
}

export const request = (id, method, ...params) => ({ jsonrpc: "2.0", id, method, params });

/** Serves `service` over TCP until the test ends. */
export async function tcpServer(rt, service, options) {
  return closing(serveListener(rt, await nodeNet.listen(rt, LOOPBACK), service, options));
}

/** Starts a Node server on loopback until the test ends, and gives its port. */
export async function listening(server) {
  await once(server.listen(0, LOOPBACK.host), "listening");
  onTestFinished(() => {
    server.closeAllConnections?.();
    server.close();
  });
  return server.address().port;
}

/** Puts a request listener on a Node HTTP server, and gives its URL. */
export async function nodeServer(listener) {
  return `http://${LOOPBACK.host}:${await listening(createServer(listener))}/`;
}

/** Puts a fetch handler on a Node HTTP server, and gives its URL. */
export function httpServer(handler) {
  return nodeServer(async (incoming, outgoing) => {
    const gone = new AbortController();
    outgoing.on("close", () => gone.abort());
    const { method, headers } = incoming;
    const body = method === "POST" ? Readable.toWeb(incoming) : undefined;
    const options = { method, headers, body, duplex: "half", signal: gone.signal };
    const response = await handler(new Request("http://localhost/", options));
    outgoing.writeHead(response.status, Object.fromEntries(response.headers));
    // The client may leave before the end.
    await pipeline(response.body ?? [], outgoing).catch(() => {});
  });
}

/** A server on a simulated socket, and functions that connect to it. */
export async function listeningInSim(rt, sim, service, options) {
  const listener = await sim.net.listen(rt, { host: "localhost", port: 0 });
  const server = serveListener(rt, listener, service, options);
  const connect = () => sim.net.connect(rt, server.address);
  return { server, connect, dial: async () => streamTransport(await connect()) };
}

/** Every value of a receiver, and then its error if it has one. */
export async function allOf(rt, rx) {
  const values = [];
  try {
    for await (const value of rx.values(rt)) values.push(value);
  } catch (error) {
    values.push(error);
  }
  return values;
}

export const upTo = (length) => Array.from({ length }, (_, n) => n);
