// What `http`, `https`, `http2` and `fetch` do. Each case runs on real Node and in the simulator.

import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import { text } from "node:stream/consumers";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect } from "vitest";
import { WebSocketServer } from "ws";
import { close, closed, credentials, errorOf, failureOf, get, listen } from "../support.js";

const HOST = "127.0.0.1";
const hello = (_request, response) => response.end("hello");
const echo = (request, response) => request.pipe(response);

async function serve(handler, options = {}) {
  const server = http.createServer(options, handler);
  const port = await listen(server);
  return { server, port, url: `http://${HOST}:${port}/` };
}

export const HTTP_CASES = {
  async "a response has its status, headers and body, and today's date"() {
    const { server, url } = await serve((request, response) => {
      response.writeHead(201, { "x-asked": request.headers["x-ask"] });
      response.end(request.url);
    });
    const { response, body } = await get(`${url}a?b=c`, { headers: { "x-ask": "yes" } });
    expect([response.statusCode, response.headers["x-asked"], body]).toEqual([
      201,
      "yes",
      "/a?b=c",
    ]);
    expect(Math.abs(Date.parse(response.headers.date) - Date.now())).toBeLessThan(10_000);
    await close(server);
  },

  async "a date that the program sets is kept"() {
    const { server, url } = await serve((_request, response) => {
      response.writeHead(200, ["Date", "some day"]).end();
    });
    const { response } = await get(url);
    expect(response.headers.date).toBe("some day");
    await close(server);
  },

  async "an agent reuses its socket, under the usual name"() {
    const { server, url, port } = await serve(hello);
    const agent = new http.Agent({ keepAlive: true });
    await get(url, { agent });
    await nextTurn();
    expect(Object.keys(agent.freeSockets)).toEqual([`${HOST}:${port}:`]);
    const { request } = await get(url, { agent });
    expect(request.reusedSocket).toBe(true);
    agent.destroy();
    await close(server);
  },

  async "requests queue for an agent's one socket"() {
    const { server, url } = await serve((request, response) => response.end(request.url));
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    const answers = await Promise.all(["a", "b", "c"].map((path) => get(url + path, { agent })));
    expect(answers.map(({ body }) => body)).toEqual(["/a", "/b", "/c"]);
    expect(new Set(answers.map(({ request }) => request.socket)).size).toBe(1);
    await close(server);
  },

  async "a large body streams both ways"() {
    const { server, url } = await serve(echo);
    const sent = "0123456789".repeat(100_000);
    const [response] = await once(http.request(url, { method: "PUT" }).end(sent), "response");
    expect(await text(response)).toBe(sent);
    await close(server);
  },

  async "a server that drops the socket hangs up"() {
    const { server, url } = await serve((request) => request.socket.destroy());
    const error = await errorOf(http.get(url));
    expect(error).toMatchObject({ code: "ECONNRESET", message: "socket hang up" });
    await close(server);
  },

  async "a response that is cut short is aborted"() {
    const { server, url } = await serve((_request, response) => {
      response.write("half", () => response.destroy());
    });
    expect(await failureOf(get(url))).toMatchObject({ code: "ECONNRESET", message: "aborted" });
    await close(server);
  },

  async "a request times out, and the server sees it go"() {
    const { server, url } = await serve();
    const request = http.get(url);
    const [, response] = await once(server, "request");
    await once(request.setTimeout(10), "timeout");
    request.destroy();
    await Promise.all([errorOf(request), closed(response)]);
    expect(response.writableFinished).toBe(false);
    await close(server);
  },

  async "slow headers get a 408"() {
    const options = { headersTimeout: 20, requestTimeout: 40, connectionsCheckingInterval: 5 };
    const { server, port } = await serve(hello, options);
    const client = net.connect(port, HOST);
    client.write("GET / HTTP/1.1\r\n");
    expect(await text(client)).toMatch(/^HTTP\/1.1 408 /);
    await close(server);
  },

  async "a malformed request gets a 400"() {
    const { server, port } = await serve(hello);
    const client = net.connect(port, HOST);
    client.write("?");
    expect(await text(client)).toMatch(/^HTTP\/1.1 400 /);
    await close(server);
  },

  async "a server that closes drops its idle connections"() {
    const { server, url } = await serve(hello);
    const { request } = await get(url);
    server.close();
    await Promise.all([closed(request.socket), once(server, "close")]);
    expect(request.socket.destroyed).toBe(true);
  },

  async "a response comes in the async context of its request"() {
    const { server, url } = await serve(hello);
    const storage = new AsyncLocalStorage();
    const ask = (resolve) => http.get(url, (response) => resolve([storage.getStore(), response]));
    const [store, response] = await new Promise((resolve) => storage.run("mine", ask, resolve));
    expect(store).toBe("mine");
    await text(response);
    await close(server);
  },

  async "HTTPS answers"() {
    const server = https.createServer(credentials, hello);
    const url = `https://${HOST}:${await listen(server)}/`;
    const { body } = await get(url, { ca: credentials.cert }, https);
    expect(body).toBe("hello");
    await close(server);
  },

  async "HTTP/2 carries streams side by side, and pings"() {
    const server = http2.createServer(echo);
    const session = http2.connect(`http://${HOST}:${await listen(server)}`);
    const bodies = ["a", "b".repeat(200_000), "c"];
    const streams = bodies.map((body) => session.request({ ":method": "POST" }).end(body));
    expect(await Promise.all(streams.map((stream) => text(stream)))).toEqual(bodies);
    expect(await new Promise((resolve) => session.ping(resolve))).toBe(null);
    session.close();
    await close(server);
  },

  async "HTTP/2 runs over TLS, with today's date"() {
    const server = http2.createSecureServer(credentials, hello);
    const url = `https://${HOST}:${await listen(server)}`;
    const session = http2.connect(url, { ca: credentials.cert });
    const stream = session.request();
    const [headers] = await once(stream, "response");
    expect(Math.abs(Date.parse(headers.date) - Date.now())).toBeLessThan(10_000);
    expect(await text(stream)).toBe("hello");
    session.close();
    await close(server);
  },

  async "an HTTP/2 response with no body ends after its headers were awaited"() {
    const server = http2
      .createServer()
      .on("stream", (stream) => stream.respond({ ":status": 204 }));
    const session = http2.connect(`http://${HOST}:${await listen(server)}`);
    const stream = session.request();
    await once(stream, "response");
    await once(stream.resume(), "end");
    expect(stream.rstCode).toBe(http2.constants.NGHTTP2_NO_ERROR);
    session.close();
    await close(server);
  },

  async "fetch posts a Request, follows a redirect, and gives a Response"() {
    const { server, url } = await serve((request, response) => {
      if (request.url === "/new") echo(request, response);
      else response.writeHead(307, { location: "/new" }).end();
    });
    const response = await fetch(new Request(url, { method: "POST", body: '{"a":1}' }));
    expect(response).toBeInstanceOf(Response);
    expect([response.redirected, await response.json()]).toEqual([true, { a: 1 }]);
    await close(server);
  },

  async "fetch fails with the socket's error as its cause"() {
    const { server, url } = await serve();
    await close(server);
    const error = await failureOf(fetch(url));
    expect([error.message, error.cause.code]).toEqual(["fetch failed", "ECONNREFUSED"]);
  },

  async "fetch gives up when its signal does"() {
    const { server, url } = await serve();
    const error = await failureOf(fetch(url, { signal: AbortSignal.timeout(20) }));
    expect(error.name).toBe("TimeoutError");
    await close(server);
  },
};

// Node 20 has it only behind a flag.
if (globalThis.WebSocket) {
  HTTP_CASES["the global WebSocket echoes, and closes with a code"] = async () => {
    const { server, port } = await serve();
    const sockets = new WebSocketServer({ server });
    sockets.on("connection", (peer) => peer.on("message", (data) => peer.send(String(data))));
    const socket = new WebSocket(`ws://${HOST}:${port}`);
    await once(socket, "open");
    socket.send("ping");
    const [message] = await once(socket, "message");
    socket.close(4000);
    const [ending] = await once(socket, "close");
    expect([message.data, ending.code]).toEqual(["ping", 4000]);
    await close(server);
  };
}
