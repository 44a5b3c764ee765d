import { namespace, RpcError, validated } from "@anyrt/rpc";
import superjson from "superjson";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { allOf, connected, rawClient, request, sampleService } from "./support.js";

describe("namespaces", () => {
  class Users {
    #names = ["Ada"];
    get(_rt, id) {
      return this.#names[id];
    }
    name = () => "users";
    call = () => "called";
  }
  const users = new Users();
  const service = {
    users: namespace(users),
    admin: namespace({ jobs: namespace({ count: () => 2 }) }),
    database: users,
    "old.name": () => "flat",
  };

  test("nest, keep their this, and are joined by dots on the wire", async () => {
    const rt = nodeRuntime();
    const { client } = connected(rt, service);
    expect(await client.api.users.get(rt, 0)).toBe("Ada");
    expect(await client.call(rt, "admin.jobs.count")).toBe(2);
    expect(await client.promises.admin.jobs.count()).toBe(2);
    expect(await client.api["old.name"](rt)).toBe("flat");
    expect(service.users.get(rt, 0)).toBe("Ada");
  });

  test("may have methods that are named like a function's members", async () => {
    const rt = nodeRuntime();
    const { api } = connected(rt, service).client;
    expect([await api.users.name(rt), await api.users.call(rt)]).toEqual(["users", "called"]);
    expect(await api.users.get.call(undefined, rt, 0)).toBe("Ada");
    expect(await api.users.get.apply(api, [rt, 0])).toBe("Ada");
    expect(await api.users.get.bind(api, rt)(0)).toBe("Ada");
  });

  test.each([
    "database.get",
    "users",
    "users.constructor",
    "users.get.call",
    "users.__proto__.get",
    "users.",
  ])("%s cannot be called", async (method) => {
    const rt = nodeRuntime();
    expect((await rejection(connected(rt, service).client.call(rt, method))).code).toBe(-32601);
  });
});

describe("client.promises", () => {
  test("a signal after the arguments cancels the handler, and is not sent", async () => {
    const rt = nodeRuntime();
    const { service, events } = sampleService(rt);
    const { promises } = connected(rt, service).client;
    const stop = new AbortController();
    expect(await promises.echo({ signal: stop.signal })).toBe(null);
    expect(await promises.echo({ signal: "SIGINT" })).toEqual({ signal: "SIGINT" });
    const hanging = rejection(promises.hang({ signal: stop.signal }));
    await events.recv(rt);
    stop.abort("enough");
    expect(await hanging).toMatchObject({ name: "AbortError", cause: "enough" });
    expect(await events.recv(rt)).toBe("cancelled");
    expect((await rejection(promises.add(1, 2, { signal: stop.signal }))).name).toBe("AbortError");
  });

  test("leaving a loop over a stream, or aborting its signal, ends the producer", async () => {
    const rt = nodeRuntime();
    const { service, events } = sampleService(rt);
    const { promises } = connected(rt, service).client;
    for await (const n of await promises.count()) if (n === 100) break;
    expect(await events.recv(rt)).toBe("stopped");

    const stop = new AbortController();
    const rx = await promises.count({ signal: stop.signal });
    await rx.recv(rt);
    stop.abort();
    expect(await events.recv(rt)).toBe("stopped");
    expect((await allOf(rt, rx)).at(-1).name).toBe("AbortError");
  });

  test("passing rt shows the right call", () => {
    const rt = nodeRuntime();
    expect(() => connected(rt, {}).client.promises.add(rt)).toThrow("client.api.add(rt, ...)");
  });
});

describe("a codec", () => {
  const codec = superjson;
  const rich = { at: new Date(0), map: new Map([[1n, new Set([undefined])]]), none: undefined };
  const service = {
    echo: (_rt, value) => value,
    year: validated([z.date()], (_rt, date) => date.getUTCFullYear()),
    epoch: () => new Date(0),
    refuse: () => Promise.reject(new RpcError(429, "Later", rich)),
    async *repeat(_rt, value) {
      yield value;
      yield undefined;
    },
  };

  test("keeps params, results, errors' data and streams' values", async () => {
    const rt = nodeRuntime();
    const { client } = connected(rt, service, { client: { codec }, server: { codec } });
    expect(await client.api.echo(rt, rich)).toStrictEqual(rich);
    expect(await client.api.echo(rt)).toBe(undefined);
    expect(await client.call(rt, "echo", rich)).toStrictEqual(rich);
    expect(await client.api.year(rt, new Date(0))).toBe(1970);
    expect((await rejection(client.api.refuse(rt))).data).toStrictEqual(rich);
    expect(await allOf(rt, await client.api.repeat(rt, rich))).toStrictEqual([rich, undefined]);
    const [{ value }] = await client.batch(rt, [{ method: "epoch" }]);
    expect(value).toEqual(new Date(0));
  });

  test("leaves a server able to answer plain peers", async () => {
    const { send, next } = rawClient(nodeRuntime(), service, { codec });
    await send(request(1, "epoch"));
    expect((await next()).result).toBe("1970-01-01T00:00:00.000Z");
  });

  test("that only the caller has is named in the error", async () => {
    const rt = nodeRuntime();
    const { api } = connected(rt, service, { client: { codec } }).client;
    expect((await rejection(api.epoch(rt))).message).toContain("the server has none");
  });

  test("that throws fails only that call", async () => {
    const rt = nodeRuntime();
    const picky = { serialize: (value) => value, deserialize: (json) => z.number().parse(json) };
    const lax = { serialize: (value) => value, deserialize: (json) => json };
    const { api } = connected(rt, service, {
      client: { codec: picky },
      server: { codec: lax },
    }).client;
    expect((await rejection(api.echo(rt, "text"))).name).toBe("ZodError");
    expect(await api.echo(rt, 1)).toBe(1);
  });
});

test.each([
  [{ protocol: "grpc" }, '"mcp" or "lsp"'],
  [{ codec: JSON }, "serialize and deserialize"],
  [{ codec: superjson, protocol: "mcp" }, "takes no codec"],
  [{ heartbeat: 1000 }, "every: 15_000"],
  [{ heartbeat: { every: 1000 } }, "timeout: 5000"],
  [{ heartbeet: {} }, 'Did you mean "heartbeat"'],
  [{ streamWindow: 0 }, "streamWindow"],
  [{ maxMemory: "1GB" }, "maxMemory"],
])("bad options are refused with the right form: %#", (client, message) => {
  expect(() => connected(nodeRuntime(), {}, { client })).toThrow(message);
});
