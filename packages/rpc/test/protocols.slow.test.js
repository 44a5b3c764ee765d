import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { fromNodeStream } from "@anyrt/node";
import {
  createClient,
  httpTransport,
  memoryPair,
  nodeHandler,
  streamTransport,
  traceContext,
} from "@anyrt/rpc";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { expect, onTestFinished, test, vi } from "vitest";
import { closing, nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { sdkServer } from "./fixtures/mcp-sdk-service.js";
import { mcpService } from "./fixtures/mcp-service.js";
import { byHand, connected, nodeServer, underSeeds } from "./support.js";

const fixture = (name) => fileURLToPath(new URL(`./fixtures/${name}`, import.meta.url));
const textOf = ({ content }) => content[0].text;
const PATIENTLY = { timeout: 20_000 };

function overStdio(...args) {
  const child = spawn(process.execPath, args);
  onTestFinished(() => child.kill());
  return streamTransport(fromNodeStream(child.stdout, child.stdin));
}

async function sdkOverHttp() {
  const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: randomUUID });
  await closing(sdkServer()).connect(transport);
  return httpTransport(await nodeServer((...exchange) => transport.handleRequest(...exchange)));
}

test.each([
  ["stdio", () => overStdio(fixture("mcp-sdk-server.js"))],
  ["HTTP", sdkOverHttp],
])("a client calls and cancels the tools of an MCP SDK server over %s", async (_, open) => {
  const rt = nodeRuntime();
  const onError = vi.fn();
  const client = createClient(rt, await open(), {
    protocol: "mcp",
    defaultTimeout: 30_000,
    onError,
  });
  const { initialize, ping, tools } = client.api;
  const status = async () => textOf(await tools.call(rt, { name: "status" }));

  const clientInfo = { name: "anyrt", version: "1" };
  const hello = await initialize(rt, {
    protocolVersion: "2025-06-18",
    capabilities: {},
    clientInfo,
  });
  await client.notify(rt, "notifications/initialized");
  expect(hello.serverInfo.name).toBe("sdk");
  expect(await ping(rt)).toEqual({});
  expect((await tools.list(rt)).tools).toHaveLength(3);
  const greeting = await tools.call(rt, { name: "greet", arguments: { name: "Ada" } });
  expect(textOf(greeting)).toBe("Hello, Ada");

  const hanging = rt.spawn((rt) => tools.call(rt, { name: "hang" }));
  await expect.poll(status, PATIENTLY).toBe("started");
  hanging.abort();
  await expect.poll(status, PATIENTLY).toBe("cancelled");
  expect(onError).not.toHaveBeenCalled();
});

test.each([
  ["events", false],
  ["JSON", true],
])(
  "with answers as %s, an MCP client names its version, and ends its session",
  async (_, enableJsonResponse) => {
    const rt = nodeRuntime();
    const onsessionclosed = vi.fn();
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: () => "first",
      enableJsonResponse,
      onsessionclosed,
    });
    await closing(sdkServer()).connect(transport);
    const versions = [];
    const url = await nodeServer((request, response) => {
      versions.push(request.headers["mcp-protocol-version"]);
      return transport.handleRequest(request, response);
    });
    const client = createClient(rt, httpTransport(url), { protocol: "mcp" });
    const clientInfo = { name: "anyrt", version: "1" };

    await client.api.initialize(rt, {
      protocolVersion: "2025-06-18",
      capabilities: {},
      clientInfo,
    });
    await client.api.ping(rt);
    expect(versions).toEqual([undefined, "2025-06-18"]);

    await client.close();
    await expect.poll(() => onsessionclosed.mock.calls, PATIENTLY).toEqual([["first"]]);
  },
);

const sdkToStdio = () =>
  new StdioClientTransport({ command: process.execPath, args: [fixture("mcp-server.js")] });

async function sdkToHttp() {
  const url = await nodeServer(nodeHandler(nodeRuntime(), mcpService(), { protocol: "mcp" }));
  return new StreamableHTTPClientTransport(new URL(url));
}

test.each([
  ["stdio", sdkToStdio],
  ["HTTP", sdkToHttp],
])("the MCP SDK's client calls and cancels a server's tools over %s", async (_, open) => {
  const client = closing(new Client({ name: "sdk", version: "1" }));
  const onerror = vi.fn();
  Object.assign(client, { onerror });
  await client.connect(await open());
  const status = async () => textOf(await client.callTool({ name: "status" }));

  expect(await client.ping()).toEqual({});
  expect(await client.setLoggingLevel("info")).toEqual({});
  expect((await client.listTools()).tools).toHaveLength(3);
  const greeting = await client.callTool({ name: "greet", arguments: { name: "Ada" } });
  expect(textOf(greeting)).toBe("Hello, Ada");
  expect((await rejection(client.listPrompts())).code).toBe(-32601);

  const stop = new AbortController();
  const hanging = rejection(client.callTool({ name: "hang" }, undefined, { signal: stop.signal }));
  await expect.poll(status, PATIENTLY).toBe("started");
  stop.abort();
  await hanging;
  await expect.poll(status, PATIENTLY).toBe("cancelled");
  // The SDK would complain of a response to the cancelled request.
  expect(onerror).not.toHaveBeenCalled();
});

test("a client uses and cancels requests of a real language server", async () => {
  const rt = nodeRuntime();
  const server = createRequire(import.meta.url).resolve(
    "vscode-json-languageserver/bin/vscode-json-languageserver",
  );
  const answers = [];
  const transport = overStdio(server, "--stdio");
  const receive = transport.receive.bind(transport);
  vi.spyOn(transport, "receive").mockImplementation(async (...args) => {
    const texts = await receive(...args);
    answers.push(...(texts ?? []).map((text) => JSON.parse(text)));
    return texts;
  });
  // The server cannot answer a hover until it has fetched the document's schema from its client.
  const [asked, whenAsked] = rt.oneshot();
  const [schema, whenSchema] = rt.oneshot();
  const service = {
    "vscode/content"(rt) {
      asked.send();
      return whenSchema.recv(rt);
    },
  };
  const client = createClient(rt, transport, { protocol: "lsp", service, defaultTimeout: 30_000 });
  const { documentSymbol, hover } = client.api.textDocument;
  const text = '{"é": 1, "$schema": "custom://host/schema"}';
  const textDocument = { uri: "file:///a.json", languageId: "json", version: 1, text };

  await client.api.initialize(rt, { processId: null, rootUri: null, capabilities: {} });
  await client.notify(rt, "initialized", {});
  await client.notify(rt, "textDocument/didOpen", { textDocument });
  const position = { line: 0, character: 6 };
  const hovering = rt.spawn((rt) => hover(rt, { textDocument, position }));
  await whenAsked.recv(rt);
  expect(await documentSymbol(rt, { textDocument })).toMatchObject([{ name: "é" }, {}]);

  hovering.abort();
  expect((await rejection(hovering)).name).toBe("AbortError");
  schema.send("{}");
  const codes = () => answers.flatMap(({ error }) => error?.code ?? []);
  await expect.poll(codes, PATIENTLY).toEqual([-32800]);

  expect(await client.api.shutdown(rt)).toBe(null);
  await client.notify(rt, "exit");
  await client.closed(rt);
});

test("MCP's handshake is never cancelled", () =>
  underSeeds(async (rt) => {
    const [near, far] = memoryPair();
    const client = createClient(rt, near, { protocol: "mcp" });
    const peer = byHand(rt, far);
    await rejection(client.api.initialize(rt, {}));
    await rejection(client.api.tools.list(rt));
    expect([await peer.next(), await peer.next(), await peer.next()]).toEqual([
      { jsonrpc: "2.0", id: 1, method: "initialize", params: {} },
      { jsonrpc: "2.0", id: 2, method: "tools/list" },
      { jsonrpc: "2.0", method: "notifications/cancelled", params: { requestId: 2 } },
    ]);
  }));

test("in MCP, trace context travels in the params' _meta", async () => {
  const rt = nodeRuntime();
  const options = { protocol: "mcp" };
  const service = { trace: (rt, params) => ({ params, context: traceContext.get(rt) }) };
  const { client } = connected(rt, service, { client: options, server: options });
  const context = { traceparent: `00-${"1".repeat(32)}-${"2".repeat(16)}-01` };
  const seen = await traceContext.run(rt, context, (rt) => client.api.trace(rt, { a: 1 }));
  expect(seen).toEqual({ params: { a: 1, _meta: context }, context });
});
