import { createClient, currentPeer, memoryPair, RpcError, serve } from "@anyrt/rpc";
import { describe, expect, test, vi } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { byHand, connected, rawClient, request, sampleService, underSeeds } from "./support.js";

describe("deadlines", () => {
  test("a call's deadline is rt's, or else the default, and becomes the handler's", () =>
    underSeeds(async (rt) => {
      const { service } = sampleService(rt);
      const remaining = (client) => connected(rt, service, { client }).client.api.remaining;
      expect(await rt.timeout(60_000, remaining())).toBe(60_000);
      const others = [
        undefined,
        { defaultTimeout: 5 },
        { defaultTimeout: Infinity },
        { meta: false },
      ].map((options) => remaining(options)(rt));
      expect(await Promise.all(others)).toEqual([10_000, 5, "none", "none"]);
    }));

  test("a handler passes on what is left", () =>
    underSeeds(async (rt) => {
      const { api } = connected(rt, sampleService(rt).service).client;
      const { client } = connected(rt, {
        async relay(rt) {
          await rt.sleep(2000);
          return api.remaining(rt);
        },
      });
      expect(await client.api.relay(rt)).toBe(8000);
    }));

  test.each(["timeout", "abort"])(
    "a %s cascades through a chain, whichever side notices first",
    (cause) =>
      underSeeds(
        async (rt) => {
          const onError = vi.fn();
          const { service, events } = sampleService(rt);
          const relay = ({ client }) =>
            connected(rt, { hang: (rt) => client.api.hang(rt) }, { server: { onError } });
          const { client } = relay(relay(connected(rt, service, { server: { onError } })));
          const task = rt.spawn((rt) => rt.timeout(100, client.api.hang));
          await rt.sleep(50);
          if (cause === "abort") task.abort();
          expect((await rejection(task)).name).toBe(
            cause === "abort" ? "AbortError" : "TimeoutError",
          );
          expect([await events.recv(rt), await events.recv(rt), rt.now()]).toEqual([
            "started",
            "cancelled",
            cause === "abort" ? 50 : 100,
          ]);
          await rt.sleep(1);
          expect(onError).not.toHaveBeenCalled();
        },
        { runs: 200 },
      ),
  );

  test("a handler's own timeout is its failure, not the caller's deadline", () =>
    underSeeds(async (rt) => {
      const { client } = connected(
        rt,
        { work: (rt) => rt.timeout(5, (rt) => rt.sleep(9)) },
        { server: { onError() {} } },
      );
      expect(await rejection(client.api.work(rt))).toMatchObject({
        name: "RpcError",
        code: -32603,
      });
    }));
});

describe("on the wire", () => {
  test("a call and its cancellation are plain JSON-RPC, and late or unknown replies are dropped", () =>
    underSeeds(async (rt) => {
      const [near, far] = memoryPair();
      const [client, peer] = [createClient(rt, near), byHand(rt, far)];
      await rejection(rt.timeout(200, (rt) => client.api.add(rt, 1, 2, undefined)));
      expect(await peer.next()).toEqual({ ...request(1, "add", 1, 2), meta: { timeoutMs: 200 } });
      expect(await peer.next()).toEqual({
        jsonrpc: "2.0",
        method: "$/cancelRequest",
        params: { id: 1 },
      });
      const second = client.call(rt, "named", { a: 1 });
      expect((await peer.next()).params).toEqual({ a: 1 });
      await peer.send(...[1, 99, "2", 2, 2].map((id, result) => ({ jsonrpc: "2.0", id, result })));
      expect(await second).toBe(3);
    }));

  test("a cancel right behind its request takes effect", () =>
    underSeeds(async (rt) => {
      const { send, next } = rawClient(rt, sampleService(rt).service);
      await send(request("x", "hang"), {
        jsonrpc: "2.0",
        method: "$/cancelRequest",
        params: { id: "x" },
      });
      expect(await next()).toMatchObject({ id: "x", error: { code: -32800 } });
    }));

  test("notifications are handled in order, even right before a close", () =>
    underSeeds(async (rt) => {
      const { service, events } = sampleService(rt);
      const { client, server } = connected(rt, service);
      for (const n of [1, 2, 3]) await client.notify(rt, "note", [n]);
      await client.close();
      await server.closed(rt);
      expect(await events.recvMany(rt, 9)).toEqual([1, 2, 3]);
    }));

  test("a batch gives each outcome in order", () =>
    underSeeds(async (rt) => {
      const { client } = connected(rt, sampleService(rt).service);
      const calls = [
        { method: "slow", params: [9] },
        { method: "nope" },
        { method: "note", notify: true },
        { method: "echo", params: [1n] },
        { method: "add", params: [1, 2] },
      ];
      expect(await client.batch(rt, calls)).toMatchObject([
        { value: 9 },
        { reason: { code: -32601 } },
        { status: "fulfilled" },
        { reason: { name: "TypeError" } },
        { value: 3 },
      ]);
      expect(await client.batch(rt, [])).toEqual([]);
      expect(
        (await rejection(rt.timeout(5, (rt) => client.batch(rt, [{ method: "hang" }])))).name,
      ).toBe("TimeoutError");
    }));
});

test("calls go both ways on one connection", () =>
  underSeeds(async (rt) => {
    const greet = async (rt) => `hello ${await currentPeer(rt).api.name(rt)}`;
    const { client, server } = connected(
      rt,
      { greet },
      { client: { service: { name: () => "ada" } } },
    );
    expect([await client.api.greet(rt), await server.call(rt, "name")]).toEqual([
      "hello ada",
      "ada",
    ]);
  }));

test.each(["client", "server"])(
  "when the %s closes, calls reject and handlers are cancelled",
  (side) =>
    underSeeds(
      async (rt) => {
        const { service, events } = sampleService(rt);
        const ends = connected(rt, service, { client: { maxInFlight: 1 } });
        const calls = [1, 2].map(() => rejection(ends.client.api.hang(rt)));
        await events.recv(rt);
        await ends[side].close();
        const errors = [
          ...(await Promise.all(calls)),
          await rejection(ends.client.api.add(rt, 1, 2)),
        ];
        expect([...errors.map(({ name }) => name), await events.recv(rt), rt.now()]).toEqual([
          ...Array(3).fill("DisconnectedError"),
          "cancelled",
          0,
        ]);
        await Promise.all([ends.client.closed(rt), ends.server.closed(rt)]);
      },
      { failOnLeaks: true },
    ),
);

describe("errors", () => {
  const service = {
    chosen: () => Promise.reject(new RpcError(404, "Not here", { key: 1 })),
    accident: () => JSON.parse("secret"),
    cyclic() {
      const loop = {};
      loop.self = loop;
      return loop;
    },
  };

  test("an RpcError reaches the caller, and nothing of any other does", async () => {
    const [rt, onError] = [nodeRuntime(), vi.fn()];
    const { api } = connected(rt, service, { server: { onError } }).client;
    expect(await rejection(api.chosen(rt))).toMatchObject({
      name: "RpcError",
      code: 404,
      message: "Not here",
      data: { key: 1 },
    });
    for (const method of ["accident", "cyclic"]) {
      expect(await rejection(api[method](rt))).toMatchObject({
        code: -32603,
        message: "Internal error",
        data: undefined,
      });
    }
    expect(onError.mock.calls.map(([error, method]) => [error.name, method])).toEqual([
      ["SyntaxError", "accident"],
      ["TypeError", "cyclic"],
    ]);
  });

  test("exposeErrors sends the message and stack", async () => {
    const rt = nodeRuntime();
    const { api } = connected(rt, service, { server: { exposeErrors: true, onError() {} } }).client;
    expect(await rejection(api.accident(rt))).toMatchObject({
      message: expect.stringContaining("secret"),
      data: { stack: expect.stringContaining("calls.test.js") },
    });
  });

  test("a wrong call shows the right one", () => {
    const rt = nodeRuntime();
    const { client } = connected(rt, {});
    expect(() => client.api.add(1, 2)).toThrow("client.api.add(rt, ...)");
    expect(() => client.call(rt, "add", 1)).toThrow("an array or an object");
    expect(() => createClient(memoryPair()[0])).toThrow("createClient(rt, transport)");
    expect(() => serve(rt, { read() {} }, {})).toThrow("wrap a byte stream in streamTransport");
    expect(() => createClient(rt, memoryPair()[0], { maxInFlight: 0 })).toThrow("maxInFlight");
  });
});

test("a class instance is a service, and only its methods can be called", async () => {
  class Base {
    inherited() {
      return this.count;
    }
  }
  class Counter extends Base {
    count = 7;
    get trap() {
      throw new Error("a getter ran");
    }
  }
  const rt = nodeRuntime();
  const { client } = connected(rt, new Counter());
  expect(await client.api.inherited(rt)).toBe(7);
  for (const name of ["constructor", "toString", "__proto__", "hasOwnProperty", "count", "trap"]) {
    expect((await rejection(client.call(rt, name))).code).toBe(-32601);
  }
  expect([client.api.then, client.api.toJSON, client.api[Symbol.iterator]]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});
