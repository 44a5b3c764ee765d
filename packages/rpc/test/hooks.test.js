import { named, RpcError, traceContext, validated } from "@anyrt/rpc";
import { Schema } from "effect";
import * as v from "valibot";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { connected, rawClient, request, sampleService, underSeeds } from "./support.js";

const traceparent = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01";

test("hooks run around a call on both sides, pass meta, and can refuse", () =>
  underSeeds(async (rt) => {
    const log = [];
    const logged = (side, before) => ({
      before,
      after: (_rt, { method }, outcome) =>
        log.push([side, method, outcome.value ?? outcome.error.code]),
    });
    const callHooks = logged("caller", async (_rt, call) => {
      call.meta.token = call.method === "add" ? "good" : "bad";
    });
    const handlerHooks = logged("handler", async (_rt, { meta }) => {
      if (meta.token !== "good") throw new RpcError(401, "Who?");
    });
    const { service, events } = sampleService(rt);
    const { client } = connected(rt, service, { client: { callHooks }, server: { handlerHooks } });
    await client.api.add(rt, 1, 2);
    await client.batch(rt, [{ method: "note", params: ["ran"] }]);
    expect([log, events.length]).toEqual([
      [
        ["handler", "add", 3],
        ["caller", "add", 3],
        ["handler", "note", 401],
        ["caller", "note", 401],
      ],
      0,
    ]);
  }));

test("a failing after hook does not change the outcome", async () => {
  const [rt, onError] = [nodeRuntime(), vi.fn()];
  const { client } = connected(rt, sampleService(rt).service, {
    client: { callHooks: { after: () => JSON.parse("{") }, onError },
  });
  expect([await client.api.add(rt, 1, 2), onError.mock.calls.length]).toEqual([3, 1]);
});

test("the trace context follows a chain of calls, and only that chain", () =>
  underSeeds(async (rt) => {
    const last = connected(rt, { trace: (rt) => traceContext.get(rt) }).client;
    const context = { traceparent, tracestate: "vendor=1" };
    const { client } = await traceContext.run(rt, context, (rt) =>
      connected(rt, { trace: (rt) => last.api.trace(rt) }),
    );
    expect([
      await traceContext.run(rt, context, client.api.trace),
      await client.api.trace(rt),
    ]).toEqual([context, null]);
  }));

test("a malformed traceparent is ignored", async () => {
  const { send, next } = rawClient(nodeRuntime(), { trace: (rt) => traceContext.get(rt) });
  for (const bad of [
    `${traceparent}\r\nx: y`,
    traceparent.replace(/-\w{32}/, `-${"0".repeat(32)}`),
    5,
  ]) {
    await send({ ...request(1, "trace"), meta: { traceparent: bad } });
    expect((await next()).result).toBe(null);
  }
});

test.each([
  ["zod", z.object({ age: z.number() })],
  ["valibot", v.object({ age: v.number() })],
  ["Effect Schema", Schema.toStandardSchemaV1(Schema.Struct({ age: Schema.Number }))],
])("%s validates params", async (_, person) => {
  const rt = nodeRuntime();
  const { client } = connected(rt, { next: validated([person], (_rt, { age }) => age + 1) });
  expect([
    await client.api.next(rt, { age: 1 }),
    await client.call(rt, "next", { age: 2 }),
  ]).toEqual([2, 3]);
  expect(await rejection(client.api.next(rt, { age: "1" }))).toMatchObject({
    code: -32602,
    data: [{ path: [0, "age"], message: expect.any(String) }],
  });
  expect((await rejection(client.api.next(rt, { age: 1 }, "extra"))).code).toBe(-32602);
});

test("a handler gets what an asynchronous schema makes of a named param", async () => {
  const rt = nodeRuntime();
  const { client } = connected(rt, {
    size: named(
      ["text"],
      validated([z.string().transform(async (text) => text.length)], (_rt, size) => size),
    ),
  });
  expect(await client.call(rt, "size", { text: "four" })).toBe(4);
});

test("an after hook that rejects goes to onError", () =>
  underSeeds(async (rt) => {
    const [onError, error] = [vi.fn(), new Error("late")];
    const server = { onError, handlerHooks: { after: () => Promise.reject(error) } };
    expect(
      await connected(rt, sampleService(rt).service, { server }).client.api.add(rt, 1, 2),
    ).toBe(3);
    expect(onError.mock.calls).toEqual([[error, "add"]]);
  }));

test.each([[() => {}], [{ befor() {} }], [{ before: true }], [[{ before() {} }]], [null]])(
  "hooks that would never run are refused: %o",
  (handlerHooks) => {
    expect(() => connected(nodeRuntime(), {}, { server: { handlerHooks } })).toThrow(
      /before or after/,
    );
  },
);

test("a downstream error passes on only if its code is the application's", () =>
  underSeeds(async (rt) => {
    const refuse = (_rt, code) => Promise.reject(new RpcError(code, "secret"));
    const { api } = connected(rt, { refuse }).client;
    const relay = (rt, code) => api.refuse(rt, code);
    const { client } = connected(rt, { relay }, { server: { onError() {} } });
    const errors = await Promise.all(
      [404, -32005, -32601].map((code) => rejection(client.api.relay(rt, code))),
    );
    expect(errors.map(({ code }) => code)).toEqual([404, -32603, -32603]);
  }));
