import {
  createClient,
  currentRequest,
  fetchHandler,
  httpTransport,
  nodeHandler,
  RpcError,
  traceContext,
} from "@anyrt/rpc";
import express from "express";
import { describe, expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { allOf, connected, nodeServer, request, sampleService, underSeeds } from "./support.js";

test.each([
  ["no middleware", (_request, _response, next) => next()],
  ["express.json()", express.json()],
  ["express.raw()", express.raw({ type: "*/*" })],
])("nodeHandler serves calls and streams in express, behind %s", async (_, middleware) => {
  const rt = nodeRuntime();
  const service = { ...sampleService(rt).service, url: (rt) => currentRequest(rt).url };
  const app = express().use(middleware).use("/rpc", nodeHandler(rt, service));
  const url = `${await nodeServer(app)}rpc?tenant=1`;
  const { api } = createClient(rt, httpTransport(url));
  expect(await api.echo(rt, "é")).toBe("é");
  expect(await api.url(rt)).toBe(url);
  expect(await allOf(rt, await api.count(rt, 3))).toEqual([0, 1, 2]);
  expect((await fetch(url)).status).toBe(405);
});

test("currentRequest gives each call, hook and stream its own request", async () => {
  const rt = nodeRuntime();
  const userOf = (rt) => currentRequest(rt).headers.get("authorization");
  function before(rt) {
    if (userOf(rt) === "nobody") throw new RpcError(401, "Unauthorized");
  }
  async function* whoAmI(rt) {
    await rt.sleep(5);
    yield userOf(rt);
  }
  const url = await nodeServer(nodeHandler(rt, { whoAmI }, { handlerHooks: { before } }));
  async function ask(authorization) {
    const { api } = createClient(rt, httpTransport(url, { headers: { authorization } }));
    return allOf(rt, await api.whoAmI(rt));
  }
  expect(await Promise.all([ask("ada"), ask("bob")])).toEqual([["ada"], ["bob"]]);
  expect((await rejection(ask("nobody"))).code).toBe(401);
  expect(() => currentRequest(rt)).toThrow("fetchHandler or nodeHandler");
});

test("a fetchHandler's long response can be read after its runtime has closed", async () => {
  const rt = nodeRuntime();
  const body = JSON.stringify(request(1, "large"));
  const handler = fetchHandler(rt, { large: () => "x".repeat(1e6) });
  const response = await handler(new Request("http://localhost/", { method: "POST", body }));
  await rt.close();
  expect((await response.json()).result).toHaveLength(1e6);
});

test("a quiet stream keeps its response alive with blank lines", () =>
  underSeeds(
    async (rt) => {
      async function* late(rt) {
        await rt.sleep(11_000);
        yield 1;
      }
      const body = JSON.stringify(request(1, "late"));
      const response = await fetchHandler(rt, { late })(
        new Request("http://localhost/", { method: "POST", body }),
      );
      const lines = (await response.text()).split("\n");
      expect(lines.map((line) => line !== "")).toEqual([true, false, false, true, true, false]);
    },
    { runs: 1 },
  ));

describe("trace context", () => {
  const IDS = "4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7";
  const traceparent = `00-${IDS}-01`;
  const service = { trace: (rt) => traceContext.get(rt) };

  async function readFrom(meta) {
    const rt = nodeRuntime();
    const callHooks = {
      before(_rt, call) {
        Object.assign(call.meta, meta);
      },
    };
    return connected(rt, service, { client: { callHooks } }).client.api.trace(rt);
  }

  test.each([true, false])("travels in headers, with meta: %s", async (meta) => {
    const rt = nodeRuntime();
    const handler = fetchHandler(rt, service);
    const posts = [];
    function fetch(url, init) {
      posts.push(init);
      return handler(new Request(url, init));
    }
    const { api } = createClient(rt, httpTransport("http://localhost/", { fetch }), { meta });
    const context = { traceparent, tracestate: "a=1" };
    expect(await traceContext.run(rt, context, api.trace)).toEqual(context);
    expect(await api.trace(rt)).toBe(null);
    expect(Object.fromEntries(posts[0].headers)).toMatchObject(context);
    expect(posts[0].body.includes("meta")).toBe(meta);
  });

  test.each([
    [` ${traceparent}\t`, traceparent],
    [`cc-${IDS}-f9-what-comes-later`, traceparent],
    [`cc-${IDS}-01`, traceparent],
    [`cc-${IDS}-01.more`, undefined],
    [`${traceparent}-more`, undefined],
    [`ff-${IDS}-01`, undefined],
    [traceparent.toUpperCase(), undefined],
  ])("the traceparent %j is read as %j", async (given, expected) => {
    expect((await readFrom({ traceparent: given }))?.traceparent).toBe(expected);
  });

  const members = Array.from({ length: 40 }, (_, n) => `vendor${n}=${"x".repeat(30)}`);

  test.each([
    ["spaces and tabs", "a=1 ,\tb@c=2", "a=1 ,\tb@c=2"],
    ["empty and malformed members", "a=1,,B=2,c,d=\u0000", "a=1"],
    ["a line break", "a=1,\r\nb=2", "a=1,b=2"],
    ["too many members", members.join(), members.slice(0, 32).join()],
  ])("a tracestate with %s", async (_, tracestate, expected) => {
    expect((await readFrom({ traceparent, tracestate })).tracestate).toBe(expected);
  });
});
