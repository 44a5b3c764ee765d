import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { createClient, memoryPair, serve, serveListener } from "@anyrt/rpc";
import { explore } from "@anyrt/sim";
import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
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
    note: (_rt, text) => void tx.trySend(text),
    remaining: (rt) => (rt.deadline === Infinity ? "none" : rt.deadline - rt.now()),
    slow: (rt, ms) => rt.sleep(ms).then(() => ms),
    hang: (rt) => (
      tx.trySend("started"),
      rt.sleep(Infinity).finally(() => tx.trySend("cancelled"))
    ),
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

/** Puts a fetch handler on a Node HTTP server, and gives its URL. */
export async function httpServer(handler) {
  const server = createServer(async (incoming, outgoing) => {
    const gone = new AbortController();
    outgoing.on("close", () => gone.abort());
    const { method, headers } = incoming;
    const body = method === "POST" ? Readable.toWeb(incoming) : undefined;
    const response = await handler(
      new Request("http://localhost/", {
        method,
        headers,
        body,
        duplex: "half",
        signal: gone.signal,
      }),
    );
    outgoing
      .writeHead(response.status, Object.fromEntries(response.headers))
      .end(await response.text());
  });
  return `http://${LOOPBACK.host}:${await listening(server)}/`;
}
