// A real server process with a heap of 256 MB and the default limits, under ten times each limit.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { nodeNet } from "@anyrt/node";
import {
  createClient,
  httpTransport,
  portTransport,
  streamTransport,
  webSocketTransport,
} from "@anyrt/rpc";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { allOf, byHand, LOOPBACK, request, upTo } from "./support.js";

const SERVER = fileURLToPath(new URL("./fixtures/server.js", import.meta.url));
const MIB = 2 ** 20;
const UNLIMITED = {
  defaultTimeout: 200_000,
  maxInFlight: Infinity,
  maxMessageSize: Infinity,
  maxBatchSize: Infinity,
  stallTimeout: Infinity,
  onError() {},
};
const LONG = { timeout: 240_000 };

async function smallServer(rt) {
  const child = spawn(process.execPath, ["--max-old-space-size=256", SERVER]);
  onTestFinished(() => child.kill());
  const [line] = await once(child.stdout, "data");
  const { tcp, http } = JSON.parse(line);
  const connect = async () => closing(await nodeNet.connect(rt, { ...LOOPBACK, port: tcp }));
  const webSocketUrl = `ws://${LOOPBACK.host}:${http}`;
  const transports = {
    TCP: async () => streamTransport(await connect()),
    HTTP: () => httpTransport(`http://${LOOPBACK.host}:${http}`),
    WebSocket: () => webSocketTransport(new WebSocket(webSocketUrl)),
  };
  const client = async (kind = "TCP") => createClient(rt, await transports[kind](), UNLIMITED);
  async function expectAlive() {
    const { api } = await client();
    expect(await api.add(rt, 1, 2)).toBe(3);
  }
  return { connect, webSocketUrl, transports, client, expectAlive };
}

/** Checks that some of `calls` succeed, and that the rest are refused with a limit's name. */
async function expectServedOrRefused(calls) {
  const outcomes = await Promise.allSettled(calls);
  const refusals = outcomes.flatMap(({ reason }) => reason?.message ?? []);
  expect(refusals.find((message) => !message.includes("maxMemory"))).toBe(undefined);
  expect(refusals.length).toBeLessThan(calls.length);
}

const lengthOf = async (call) => (await call).length;

describe.each(["TCP", "HTTP", "WebSocket"])("over %s", LONG, (kind) => {
  test("300 calls of 1 MiB", async () => {
    const rt = nodeRuntime();
    const server = await smallServer(rt);
    const { api } = await server.client(kind);
    const text = "x".repeat(MIB);
    await expectServedOrRefused(upTo(300).map(() => api.nap(rt, 3000, text)));
    await server.expectAlive();
  });

  test.each([0, 1000])("1,000 results of 500 KB, each after %d ms", async (ms) => {
    const rt = nodeRuntime();
    const server = await smallServer(rt);
    const { api } = await server.client(kind);
    await expectServedOrRefused(upTo(1000).map(() => lengthOf(api.large(rt, ms, 500_000))));
    await server.expectAlive();
  });

  test("a message of ten times maxMessageSize", async () => {
    const rt = nodeRuntime();
    const server = await smallServer(rt);
    const { api } = await server.client(kind);
    const error = await rejection(api.nap(rt, 0, "x".repeat(160 * MIB)));
    expect(error.message).toMatch(/maxMessageSize|too large/);
    await server.expectAlive();
  });
});

describe("over the port of a worker, which cannot be paused", LONG, () => {
  const text = "x".repeat(MIB);

  function workerClient(rt) {
    const resourceLimits = { maxOldGenerationSizeMb: 256 };
    const script = new URL("./fixtures/child.js", import.meta.url);
    const worker = new Worker(script, { resourceLimits, stderr: true });
    // It logs each notification that it drops.
    worker.stderr.resume();
    onTestFinished(() => worker.terminate());
    return createClient(rt, portTransport(worker), UNLIMITED);
  }

  test("300 calls of 1 MiB are served or refused, and the connection stays", async () => {
    const rt = nodeRuntime();
    const { api } = workerClient(rt);
    const outcomes = await Promise.allSettled(upTo(300).map(() => api.nap(rt, 1500, text)));
    const ends = new Set(outcomes.map(({ value, reason }) => value ?? reason.code));
    expect(ends).toEqual(new Set([MIB, -32005]));
    expect(await api.add(rt, 1, 2)).toBe(3);
  });

  test("300 notifications of 1 MiB end the connection, with the reason", async () => {
    const rt = nodeRuntime();
    const client = workerClient(rt);
    await Promise.allSettled(upTo(300).map(() => client.notify(rt, "nap", [60_000, text])));
    await client.closed(rt);
    const error = await rejection(client.api.add(rt, 1, 2));
    expect(error.message).toContain("bytes of messages are unread");
  });
});

const emptyObjects = `[${"{},".repeat(5_500_000)}{}]`;
const asParams = (json) => `{"jsonrpc":"2.0","method":"add","params":${json},"id":1}`;
const distinctNames = () =>
  `{${upTo(1_400_000)
    .map((n) => `"${n.toString(36)}_":{}`)
    .join()}}`;

test.each([
  ["a batch of empty objects", () => emptyObjects, "maxBatchSize"],
  ["params of empty objects", () => asParams(emptyObjects), "maxMemory"],
  ["params with distinct names", () => asParams(distinctNames()), "maxMemory"],
  ["nested arrays", () => asParams(`${"[".repeat(8e6)}${"]".repeat(8e6)}`), "maxDepth"],
])("16 MiB of %s is refused before it is parsed", LONG, async (_, message, limit) => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const { send, next } = byHand(rt, await server.transports.TCP());
  await send(message());
  expect((await next()).error.data).toContain(limit);
  await server.expectAlive();
});

test(
  "a message of nearly maxMessageSize is served, from each of 30 connections",
  LONG,
  async () => {
    const rt = nodeRuntime();
    const server = await smallServer(rt);
    const clients = await Promise.all(upTo(30).map(() => server.client()));
    const text = "x".repeat(16 * MIB - 200);
    await expectServedOrRefused(clients.map(({ api }) => api.nap(rt, 200, text)));
    await server.expectAlive();
  },
);

test("ten times maxHandlers, on each of 10 connections", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const requests = upTo(20_480).map((id) => request(id, "nap", 600_000));
  async function flood() {
    const transport = await server.transports.TCP();
    const { send, next } = byHand(rt, transport);
    const sending = send(...requests);
    for (let count = 0; count < requests.length - 2048; count++) {
      expect((await next()).error.message).toMatch(/maxHandlers|maxMemory/);
    }
    await sending;
    return transport;
  }
  const transports = await Promise.all(upTo(10).map(flood));
  for (const transport of transports) transport.close();
  await rt.sleep(2000);
  await server.expectAlive();
});

test("300 connections that read none of their answers or streams", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  for (const n of upTo(300)) {
    const { send } = byHand(rt, await server.transports.TCP());
    const ask = (id) => (n % 2 ? request(id, "large", 0, 500_000) : request(id, "chunks", 99, 5e5));
    await send(...upTo(80).map(ask));
  }
  await rt.sleep(5000);
  await server.expectAlive();
});

test("idle connections keep nothing of their last messages", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const text = "x".repeat(10e6);
  for (const _ of upTo(30)) {
    const { api } = await server.client();
    expect(await api.large(rt, 0, 10e6, text)).toHaveLength(10e6);
  }
});

test("ten times maxConnections", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const first = await server.client();
  for (const _ of upTo(1023)) await server.connect();
  for (const _ of upTo(92)) {
    const clients = await Promise.all(upTo(100).map(() => server.client()));
    const errors = await Promise.all(clients.map(({ api }) => rejection(api.add(rt, 1, 2))));
    expect(errors.find(({ message }) => !message.includes("maxConnections"))).toBe(undefined);
  }
  expect(await first.api.add(rt, 1, 2)).toBe(3);
});

test("200 WebSockets that read none of their answers", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  for (const _ of upTo(200)) {
    const socket = new WebSocket(server.webSocketUrl);
    onTestFinished(() => socket.terminate());
    await once(socket, "open");
    socket.pause();
    for (const id of upTo(30)) socket.send(JSON.stringify(request(id, "large", 0, 500_000)));
  }
  await rt.sleep(20_000);
  await server.expectAlive();
});

test("1,000 results of 500 KB from a method that does not wait", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const { api } = await server.client();
  const lengths = await Promise.all(upTo(1000).map(() => lengthOf(api.largeAtOnce(rt, 500_000))));
  expect(lengths).toEqual(Array(1000).fill(500_000));
});

test.each([0, 500])(
  "100 results of 5 MB from an async method that does not wait, after %d small ones",
  LONG,
  async (smallCount) => {
    const rt = nodeRuntime();
    const server = await smallServer(rt);
    const { api } = await server.client();
    await Promise.all(upTo(smallCount).map(() => api.largePromptly(rt, 16)));
    const lengths = await Promise.all(upTo(100).map(() => lengthOf(api.largePromptly(rt, 5e6))));
    expect(lengths).toEqual(Array(100).fill(5e6));
  },
);

test("100 notifications whose results of 5 MB nobody wants", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const client = await server.client();
  await Promise.all(upTo(100).map(() => client.notify(rt, "largePromptly", [5e6])));
  expect(await client.api.add(rt, 1, 2)).toBe(3);
});

test("100 streams that each start with 5 MB", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const { api } = await server.client();
  async function readFirst() {
    const chunks = await api.chunks(rt, 1, 5e6);
    return lengthOf(chunks.recv(rt));
  }
  expect(await Promise.all(upTo(100).map(readFirst))).toEqual(Array(100).fill(5e6));
});

test("50 WebSockets that each ask for 10 MB", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const clients = await Promise.all(upTo(50).map(() => server.client("WebSocket")));
  const lengths = await Promise.all(clients.map(({ api }) => lengthOf(api.largeAtOnce(rt, 10e6))));
  expect(lengths).toEqual(Array(50).fill(10e6));
});

test("200 streams of large values", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const { api } = await server.client();
  async function readAll() {
    const chunks = await allOf(rt, await api.chunks(rt, 5, 500_000));
    return chunks.map(({ length }) => length);
  }
  const streams = await Promise.all(upTo(200).map(readAll));
  expect(streams.flat()).toEqual(Array(1000).fill(500_000));
});

test("100 messages of 15 MiB that never finish are all ended", LONG, async () => {
  const rt = nodeRuntime();
  const server = await smallServer(rt);
  const start = Buffer.alloc(15 * MIB, "x");
  async function leaveUnfinished() {
    const stream = await server.connect();
    await stream.write(rt, start);
    return (await byHand(rt, streamTransport(stream)).next()).error.data;
  }
  const ending = Promise.all(upTo(100).map(leaveUnfinished));
  await rt.sleep(1000);
  await server.expectAlive();
  for (const reason of await ending) expect(reason).toMatch(/stallTimeout|maxMemory/);
});
