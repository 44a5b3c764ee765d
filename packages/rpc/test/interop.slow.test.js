import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { nodeNet } from "@anyrt/node";
import {
  createClient,
  currentPeer,
  fetchHandler,
  httpTransport,
  serve,
  streamTransport,
  webSocketTransport,
} from "@anyrt/rpc";
import jayson from "jayson/promise/index.js";
import { JSONRPCClient, JSONRPCServer } from "json-rpc-2.0";
import { describe, expect, onTestFinished, test } from "vitest";
import vscode from "vscode-jsonrpc/node";
import { WebSocket, WebSocketServer } from "ws";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { httpServer, listening, LOOPBACK, sampleService, tcpServer } from "./support.js";

describe("vscode-jsonrpc over TCP", () => {
  const framing = "content-length";

  function speak(socket) {
    const connection = vscode.createMessageConnection(
      new vscode.SocketMessageReader(socket),
      new vscode.SocketMessageWriter(socket),
    );
    onTestFinished(() => {
      connection.dispose();
      socket.destroy();
    });
    return connection;
  }

  test("as the server, with cancellation", async () => {
    const rt = nodeRuntime();
    const [tx, events] = rt.mpsc(Infinity);
    const server = createServer((socket) => {
      const connection = speak(socket);
      connection.onRequest("greet", (name, mark) => `héllo ${name}${mark}`);
      connection.onRequest("refuse", () => new vscode.ResponseError(7, "No", [1]));
      connection.onNotification("note", ({ text }) => tx.trySend(text));
      connection.onRequest("hang", async (token) => {
        tx.trySend("started");
        await new Promise((resolve) => token.onCancellationRequested(resolve));
        tx.trySend("cancelled");
      });
      connection.listen();
    });
    const stream = await nodeNet.connect(rt, { ...LOOPBACK, port: await listening(server) });
    const client = createClient(rt, streamTransport(stream, { framing }));

    const task = rt.spawn((rt) => client.call(rt, "hang"));
    expect(await events.recv(rt)).toBe("started");
    task.abort();
    expect(await events.recv(rt)).toBe("cancelled");
    expect(await client.api.greet(rt, "😀", "!")).toBe("héllo 😀!");
    expect(await rejection(client.api.refuse(rt))).toMatchObject({
      code: 7,
      message: "No",
      data: [1],
    });
    await client.notify(rt, "note", { text: "noted" });
    expect(await events.recv(rt)).toBe("noted");
  });

  test("as the client, with cancellation and a call back", async () => {
    const rt = nodeRuntime();
    const { service, events } = sampleService(rt);
    const { address } = await tcpServer(
      rt,
      { ...service, ask: (rt) => currentPeer(rt).call(rt, "name") },
      { framing },
    );
    const connection = speak(connect(address));
    connection.onRequest("name", () => "vscode");
    connection.listen();

    expect([
      await connection.sendRequest("add", 1, 2),
      await connection.sendRequest("echo", { é: 1 }),
      await connection.sendRequest("ask"),
    ]).toEqual([3, { é: 1 }, "vscode"]);
    const source = new vscode.CancellationTokenSource();
    const hanging = rejection(connection.sendRequest("hang", source.token));
    await events.recv(rt);
    source.cancel();
    expect([(await hanging).code, await events.recv(rt)]).toEqual([-32800, "cancelled"]);
  });
});

describe("json-rpc-2.0 over ws", () => {
  async function webSocketTo(onConnection) {
    const server = createHttpServer();
    new WebSocketServer({ server }).on("connection", onConnection);
    const socket = new WebSocket(`ws://127.0.0.1:${await listening(server)}`);
    onTestFinished(() => socket.close());
    await once(socket, "open");
    return socket;
  }

  test("as the server", async () => {
    const [rt, server] = [nodeRuntime(), new JSONRPCServer()];
    server.addMethod("add", ([a, b]) => a + b);
    const answer = (socket) => async (data) =>
      socket.send(JSON.stringify(await server.receiveJSON(String(data))));
    const client = createClient(
      rt,
      webSocketTransport(await webSocketTo((socket) => socket.on("message", answer(socket)))),
    );
    expect(await client.api.add(rt, 1, 2)).toBe(3);
    expect(
      await client.batch(rt, [{ method: "add", params: [2, 2] }, { method: "nope" }]),
    ).toMatchObject([{ value: 4 }, { reason: { code: -32601 } }]);
  });

  test("as the client", async () => {
    const rt = nodeRuntime();
    const socket = await webSocketTo((accepted) =>
      serve(rt, webSocketTransport(accepted), sampleService(rt).service),
    );
    // In binary frames, as some peers send.
    const client = new JSONRPCClient((message) =>
      socket.send(Buffer.from(JSON.stringify(message))),
    );
    socket.on("message", (data) => client.receive(JSON.parse(String(data))));
    expect([
      await client.request("add", [1, 2]),
      await client.request("echo", { a: 1 }),
      (await rejection(client.request("nope"))).code,
    ]).toEqual([3, { a: 1 }, -32601]);
  });
});

describe("jayson over HTTP", () => {
  test("as the server", async () => {
    const rt = nodeRuntime();
    const port = await listening(new jayson.Server({ add: async ([a, b]) => a + b }).http());
    const client = createClient(rt, httpTransport(`http://127.0.0.1:${port}`));
    await client.notify(rt, "add", [0, 0]);
    expect(await client.api.add(rt, 1, 2)).toBe(3);
    expect(
      await client.batch(rt, [{ method: "add", params: [2, 2] }, { method: "nope" }]),
    ).toMatchObject([{ value: 4 }, { reason: { code: -32601 } }]);
  });

  test("as the client", async () => {
    const rt = nodeRuntime();
    const { hostname, port } = new URL(
      await httpServer(fetchHandler(rt, sampleService(rt).service)),
    );
    const client = jayson.Client.http({ hostname, port });
    expect((await client.request("add", [1, 2])).result).toBe(3);
    const batch = [
      client.request("add", [2, 2], "a", false),
      client.request("nope", [], "b", false),
    ];
    expect(await client.request(batch)).toMatchObject([
      { id: "a", result: 4 },
      { id: "b", error: { code: -32601 } },
    ]);
  });
});
