import { createServer } from "node:http";
import {
  createClient,
  httpTransport,
  memoryPair,
  RpcError,
  serve,
  streamTransport,
  validated,
  webSocketTransport,
} from "@anyrt/rpc";
import { nodeNet } from "@anyrt/node";
import { describe, expect, test, vi } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { z } from "zod";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import {
  byHand,
  connected,
  listening,
  nodeServer,
  rawClient,
  request,
  sampleService,
  tcpServer,
  underSeeds,
  upTo,
} from "./support.js";

describe("ids", () => {
  const slow = (id) => `{"jsonrpc":"2.0","method":"slow","params":[5,{"id":1}], "id" : ${id}}`;

  async function answersTo(count, ...messages) {
    const rt = nodeRuntime();
    const [near, far] = memoryPair();
    serve(rt, far, sampleService(rt).service);
    await near.send(rt, messages);
    const answers = [];
    while (answers.length < count) answers.push(...(await near.receive(rt, Infinity)));
    return answers;
  }

  test.each(["9007199254740993", "-18446744073709551615", "1.5"])(
    "%s comes back as it was",
    async (id) => {
      const answer = `{"jsonrpc":"2.0","id":${id},"result":5}`;
      expect(await answersTo(1, slow(id))).toEqual([answer]);
      expect(await answersTo(1, `[{"jsonrpc":"2.0","method":"add"},${slow(id)}]`)).toEqual([
        `[${answer}]`,
      ]);
    },
  );

  test("one that cannot come back as it was is refused", async () => {
    const [answer] = await answersTo(1, slow("9007199254740993.5"));
    expect(JSON.parse(answer)).toMatchObject({ id: null, error: { code: -32600 } });
  });

  test("a cancellation tells apart ids that round to the same number", async () => {
    const cancel = '{"jsonrpc":"2.0","method":"$/cancelRequest","params":{"id":9007199254740993}}';
    const answers = await answersTo(2, slow("9007199254740993"), slow("9007199254740992"), cancel);
    expect(answers[0]).toContain('"id":9007199254740993,"error":{"code":-32800');
    expect(answers[1]).toContain('"id":9007199254740992,"result":5');
  });
});

test("a line of a log is no reply, and a bare reply is", async () => {
  const rt = nodeRuntime();
  const [near, far] = memoryPair();
  const answer = createClient(rt, near).call(rt, "save");
  await byHand(rt, far).send(
    { level: "info", id: 1, result: "saved" },
    { level: "error", id: 1, error: "disk full" },
    { id: 1, result: 42 },
  );
  expect(await answer).toBe(42);
});

test("a line of a log that has a method fails no call of the peer's", async () => {
  const { send, next } = rawClient(nodeRuntime(), {});
  await send({ level: "info", id: 1, method: "GET" });
  expect((await next()).id).toBe(null);
});

test("a WebSocket's close code and reason reach the caller", async () => {
  const [rt, server] = [nodeRuntime(), createServer()];
  new WebSocketServer({ server }).on("connection", (socket) => socket.close(4001, "Token expired"));
  const socket = new WebSocket(`ws://127.0.0.1:${await listening(server)}`);
  expect(
    await rejection(createClient(rt, webSocketTransport(socket)).call(rt, "any")),
  ).toMatchObject({
    name: "DisconnectedError",
    message: expect.stringContaining("4001: Token expired"),
    cause: { code: 4001, reason: "Token expired" },
  });
});

describe("an HTTP failure names", () => {
  async function failureOf(listener) {
    const rt = nodeRuntime();
    return rejection(createClient(rt, httpTransport(await nodeServer(listener))).call(rt, "any"));
  }

  test("the status and the body", async () => {
    const error = await failureOf((_, response) => response.writeHead(401).end("Bad token"));
    expect(error.message).toMatch(/401.*Bad token/);
    expect(error.cause).toMatchObject({ status: 401, body: "Bad token" });
  });

  test("a redirect", async () => {
    const error = await failureOf(({ url }, response) => {
      response.writeHead(url === "/" ? 302 : 200, url === "/" ? { location: "/login" } : {});
      response.end("<form>");
    });
    expect(error.message).toMatch(/redirect to http:.*\/login/);
  });

  test("why fetch failed", async () => {
    const error = await failureOf(({ socket }) => socket.destroy());
    expect(error.message).toMatch(/fetch failed: .*(closed|reset)/i);
  });

  test.each([
    ["latin1", '{"result":"café"}'],
    ["utf16le", '{"result":"tea"}'],
  ])("the wrong encoding %s", async (encoding, body) => {
    const error = await failureOf((_, response) => response.end(body, encoding));
    expect(error.message).toContain("not UTF-8");
  });
});

test.each(["latin1", "utf16le"])("a line in %s is told that it is not UTF-8", async (encoding) => {
  const rt = nodeRuntime();
  const stream = closing(await nodeNet.connect(rt, (await tcpServer(rt, {})).address));
  const text = encoding === "latin1" ? "café" : "tea";
  await stream.write(rt, Buffer.from(`${JSON.stringify(request(1, "any", text))}\n`, encoding));
  const { error } = await byHand(rt, streamTransport(stream)).next();
  expect(error).toMatchObject({ code: -32700, data: "The message is not UTF-8" });
});

test("a client that is still sending hears which limit it has hit", async () => {
  const rt = nodeRuntime();
  const framing = "content-length";
  const { address } = await tcpServer(rt, {}, { framing, maxMessageSize: 1000 });
  const client = createClient(rt, streamTransport(await nodeNet.connect(rt, address), { framing }));
  const error = await rejection(client.call(rt, "any", ["x".repeat(8e6)]));
  expect(error.message).toContain("maxMessageSize");
});

test("onError hears why a notification was refused, unless it is an optional one", async () => {
  const [rt, onError] = [nodeRuntime(), vi.fn()];
  const service = {
    checked: validated([z.number()], () => {}),
    denied: () => Promise.reject(new RpcError(403, "Forbidden")),
  };
  const { client } = connected(rt, service, { server: { onError } });
  for (const method of ["$/progress", "checked", "denied", "missing"])
    await client.notify(rt, method, ["text"]);
  await expect.poll(() => onError.mock.calls.length).toBe(3);
  const heard = Object.fromEntries(onError.mock.calls.map(([{ code }, method]) => [method, code]));
  expect(heard).toEqual({ checked: -32602, denied: 403, missing: -32601 });
});

test("a batch past the server's limit fails at once, and the calls beside it go on", () =>
  underSeeds(
    async (rt) => {
      const options = { server: { maxBatchSize: 2 }, client: { onError() {} } };
      const { client } = connected(rt, sampleService(rt).service, options);
      const call = { method: "slow", params: [50] };
      const fitting = client.batch(rt, [call, call]);
      const error = await rejection(client.batch(rt, [call, call, call]));
      expect(error).toMatchObject({ code: -32600, message: expect.stringMatching("maxBatchSize") });
      expect(rt.now()).toBe(0);
      expect(await fitting).toMatchObject([{ value: 50 }, { value: 50 }]);
    },
    { runs: 5 },
  ));

test.each([
  [1, "The limit of 1 handler is reached (maxHandlers)"],
  [2, "The limit of 2 handlers is reached (maxHandlers)"],
])("a server with maxHandlers: %d names its limit", async (maxHandlers, message) => {
  const { client } = connected(nodeRuntime(), sampleService().service, { server: { maxHandlers } });
  const error = await rejection(Promise.all(upTo(3).map(() => client.promises.hang())));
  expect(error.message).toBe(message);
});
