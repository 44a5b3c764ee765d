import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime, fromNodeStream } from "@anyrt/node";
import {
  createClient,
  fetchHandler,
  httpTransport,
  portTransport,
  streamTransport,
  traceContext,
  webSocketTransport,
} from "@anyrt/rpc";
import { createWebRuntime } from "@anyrt/web";
import { describe, expect, test } from "vitest";
import { WebSocket } from "ws";
import { run } from "../../../test/support/programs.js";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { TRANSPORTS } from "./every-transport.js";
import { httpServer, listening, request, sampleService } from "./support.js";

const CHILD = fileURLToPath(new URL("./fixtures/child.js", import.meta.url));

describe.each([
  ["Node", createNodeRuntime],
  ["web", createWebRuntime],
  ["Effect", createEffectRuntime],
])("on the %s adapter", (_, create) => {
  test.each(Object.keys(TRANSPORTS))(
    "%s carries calls, cancellation, and the server's end",
    async (name) => {
      const [rt, serverRt] = [closing(create()), closing(create())];
      const { service, events } = sampleService(rt);
      const client = createClient(rt, await TRANSPORTS[name](serverRt, service));
      const text = "é😀\n".repeat(300_000);
      expect(await Promise.all([client.api.add(rt, 1, 2), client.api.echo(rt, text)])).toEqual([
        3,
        text,
      ]);
      expect(await client.batch(rt, [{ method: "add", params: [2, 2] }])).toEqual([
        { status: "fulfilled", value: 4 },
      ]);
      await client.notify(rt, "note", ["noted"]);
      expect(await events.recv(rt)).toBe("noted");

      const task = rt.spawn(client.api.hang);
      expect(await events.recv(rt)).toBe("started");
      task.abort();
      expect(await rt.timeout(5000, (rt) => events.recv(rt))).toBe("cancelled");

      const pending = rejection(client.api.hang(rt));
      await events.recv(rt);
      await serverRt.close();
      expect((await pending).name).toBe("DisconnectedError");
    },
  );
});

function overStdio() {
  const child = spawn(process.execPath, [CHILD]);
  return streamTransport(fromNodeStream(child.stdout, child.stdin));
}

test.each([
  ["stdio", overStdio],
  ["a worker", () => portTransport(new Worker(CHILD))],
])("over %s, calls reject when the peer dies", async (_, open) => {
  const rt = nodeRuntime();
  const client = createClient(rt, open());
  expect(await client.api.add(rt, 1, 2)).toBe(3);
  expect((await rejection(client.api.die(rt))).name).toBe("DisconnectedError");
});

test("a worker ends by itself once its client has closed", async () => {
  const worker = new Worker(CHILD);
  await createClient(nodeRuntime(), portTransport(worker)).close();
  expect(await once(worker, "exit")).toEqual([0]);
});

test("a stdio server answers a request that is piped in, and exits", async () => {
  const { code, stdout } = await run(process.execPath, [CHILD], {
    input: JSON.stringify(request(1, "add", 1, 2)),
  });
  expect([code, JSON.parse(stdout).result]).toEqual([0, 3]);
});

test("a WebSocket that cannot connect rejects its calls with the cause", async () => {
  const [rt, server] = [nodeRuntime(), createServer()];
  const port = await listening(server);
  server.close();
  const client = createClient(rt, webSocketTransport(new WebSocket(`ws://127.0.0.1:${port}`)));
  expect(await rejection(client.api.add(rt, 1, 2))).toMatchObject({
    name: "DisconnectedError",
    message: expect.stringContaining("ECONNREFUSED"),
  });
});

describe("HTTP", () => {
  test("a request that fails rejects only its own call", async () => {
    const rt = nodeRuntime();
    const handler = fetchHandler(rt, sampleService(rt).service, { maxMessageSize: 200 });
    let count = 0;
    const url = await httpServer((incoming) =>
      count++ === 0 ? new Response("<h1>Bad gateway</h1>", { status: 502 }) : handler(incoming),
    );
    const { api } = createClient(rt, httpTransport(url));
    expect(await rejection(api.add(rt, 1, 2))).toMatchObject({
      name: "DisconnectedError",
      message: expect.stringContaining("502"),
    });
    expect((await rejection(api.echo(rt, "x".repeat(200)))).data).toContain("limit of 200 bytes");
    expect(await api.add(rt, 1, 2)).toBe(3);
  });

  test("the handler has a status for each kind of request, and reads a traceparent header", async () => {
    const handler = fetchHandler(nodeRuntime(), { trace: (rt) => traceContext.get(rt) });
    const post = (message, headers) =>
      handler(
        new Request("http://localhost/", {
          method: "POST",
          body: JSON.stringify(message),
          headers,
        }),
      );
    const fromPage = (type) =>
      post(request(1, "trace"), { origin: "http://localhost:1", "content-type": type });
    const responses = [
      handler(new Request("http://localhost/")),
      post(request(undefined, "trace")),
      fromPage("text/plain"),
      fromPage("application/json; charset=utf-8"),
    ];
    expect((await Promise.all(responses)).map(({ status }) => status)).toEqual([
      405, 204, 415, 200,
    ]);
    const traceparent = `00-${"1".repeat(32)}-${"2".repeat(16)}-01`;
    expect((await (await post(request(1, "trace"), { traceparent })).json()).result).toEqual({
      traceparent,
    });
  });
});

test("an HTTP notification that the server refuses goes to onError", async () => {
  const rt = nodeRuntime();
  const url = await httpServer(async () => new Response("no", { status: 401 }));
  const error = await new Promise((onError) =>
    createClient(rt, httpTransport(url), { onError }).notify(rt, "note"),
  );
  expect(error.message).toContain("401");
});
