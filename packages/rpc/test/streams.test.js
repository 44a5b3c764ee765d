import { EventEmitter, on } from "node:events";
import {
  connectClient,
  createClient,
  memoryPair,
  RpcError,
  serve,
  serveListener,
  streamTransport,
} from "@anyrt/rpc";
import { expect, test, vi } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import { allOf, connected, sampleService, underSeeds, upTo } from "./support.js";

const FEW = { runs: 10 };

test("a producer stays within the window", () =>
  underSeeds(async (rt) => {
    let made = 0;
    async function* numbers() {
      for (;;) yield made++;
    }
    const { api } = connected(rt, { numbers }, { server: { streamWindow: 5 } }).client;
    const rx = await api.numbers(rt);
    for (let taken = 0; taken < 20; taken++) {
      await rt.sleep(1);
      expect(made).toBeLessThanOrEqual(taken + 5);
      expect(await rx.recv(rt)).toBe(taken);
    }
  }, FEW));

test("a stream outlives the timeout of its call, and works in select", () =>
  underSeeds(async (rt) => {
    async function* hourly(rt) {
      await rt.sleep(3_600_000);
      yield "tick";
    }
    const rx = await connected(rt, { hourly }).client.api.hourly(rt);
    expect((await rt.select({ rx, early: rt.after(60_000) })).key).toBe("early");
    expect(await rt.select({ rx })).toMatchObject({ key: "rx", value: "tick" });
    expect(await allOf(rt, rx)).toEqual([]);
  }, FEW));

const ENDINGS = {
  "closing the receiver": ({ rx }) => rx.close(),
  "cancelling the caller": ({ caller }) => caller.abort(),
  "closing the client": ({ client }) => client.close(),
};

test.each(Object.entries(ENDINGS))("%s ends a producer that waits", (_, end) =>
  underSeeds(
    async (rt) => {
      const [tx, source] = rt.mpsc(1);
      const emitter = new EventEmitter();
      const { service, events } = sampleService(rt);
      const producers = {
        receiver: () => source,
        iterable: () => on(emitter, "news"),
        async *generator(rt) {
          yield await service.hang(rt);
        },
      };
      for (const method of Object.keys(producers)) {
        const { client, server } = connected(rt, producers);
        const [opened, opening] = rt.oneshot();
        const caller = rt.spawn(async (rt) => {
          opened.send(await client.call(rt, method));
          await rt.sleep(2);
        });
        const rx = await opening.recv(rt);
        await rt.sleep(1);
        await end({ rx, caller, client });
        await server.shutdown(rt);
        await rt.sleep(5);
      }
      expect([tx.isClosed, emitter.listenerCount("news")]).toEqual([true, 0]);
      expect(await events.recvMany(rt, 9)).toEqual(["started", "cancelled"]);
    },
    { ...FEW, failOnLeaks: true },
  ),
);

test("a receiver's values and its sender's failure reach the caller", () =>
  underSeeds(async (rt) => {
    async function letters(rt) {
      const [tx, rx] = rt.mpsc(1);
      rt.spawn(async (rt) => {
        for (const letter of "abc") await tx.send(rt, letter);
        tx.fail(new RpcError(500, "Out of letters"));
      });
      return rx;
    }
    const rx = await connected(rt, { letters }).client.api.letters(rt);
    expect(await allOf(rt, rx)).toMatchObject(["a", "b", "c", { message: "Out of letters" }]);
  }));

test.each([
  ["has no JSON form", 1n, "Internal error"],
  ["is too large", "x".repeat(2000), "maxMessageSize"],
  ["nests too deep", JSON.parse(`${"[".repeat(200)}${"]".repeat(200)}`), "maxDepth"],
])("a value that %s fails the stream after those before it", (_, bad, reason) =>
  underSeeds(async (rt) => {
    async function* values(rt) {
      yield 1;
      await rt.sleep(1);
      yield bad;
      yield 2;
    }
    const server = { maxMessageSize: 1000, onError() {} };
    const rx = await connected(rt, { values }, { server }).client.api.values(rt);
    expect(await allOf(rt, rx)).toMatchObject([1, { message: expect.stringContaining(reason) }]);
  }, FEW),
);

test("a stream in a batch is refused with the reason", async () => {
  const rt = nodeRuntime();
  const { client } = connected(rt, sampleService(rt).service);
  const [{ reason }] = await client.batch(rt, [{ method: "count", params: [1] }]);
  expect(reason.message).toContain("A stream needs a call of its own");
});

/** Checks that `seen` is all of the `total` values, or the first ones and then an error. */
function expectNoGap(seen, total) {
  const hasFailed = seen.at(-1) instanceof Error;
  const values = hasFailed ? seen.slice(0, -1) : seen;
  expect(values).toEqual(upTo(hasFailed ? values.length : total));
  return hasFailed ? "failed" : "whole";
}

async function* paced(rt, total) {
  for (let n = 0; n < total; n++) {
    await rt.sleep(10);
    yield n;
  }
}

test("a crash or a partition skips and repeats nothing without an error, even with retries", async () => {
  const outcomes = new Set();
  await underSeeds(async (rt, sim) => {
    const address = { host: "server", port: 1 };
    const host = sim.host("server", async (rt, { net }) => {
      serveListener(rt, await net.listen(rt, address), { paced }, { streamWindow: 4 });
    });
    const dial = async (rt) => streamTransport(await sim.net.connect(rt, address));
    const heartbeat = { every: 500, timeout: 500 };
    const client = connectClient(rt, dial, { idempotent: ["paced"], heartbeat });
    const rx = await client.api.paced(rt, 20);
    rt.spawn(async (rt) => {
      await rt.sleep(rt.rng.int(0, 400));
      if (rt.rng.bool()) host.restart();
      else sim.partition("test", "server");
    });
    outcomes.add(expectNoGap(await allOf(rt, rx), 20));
  });
  expect(outcomes).toEqual(new Set(["failed", "whole"]));
});

test("a transport that loses or repeats a message causes an error", async () => {
  const outcomes = new Set();
  await underSeeds(async (rt) => {
    const [near, far] = memoryPair();
    const spoil = (text) => {
      if (!text.includes('"values"') || rt.rng.int(0, 20) > 0) return [text];
      return rt.rng.bool() ? [] : [text, text];
    };
    serve(rt, { ...far, send: (rt, texts) => far.send(rt, texts.flatMap(spoil)) }, { paced });
    const rx = await createClient(rt, near).api.paced(rt, 20);
    outcomes.add(expectNoGap(await allOf(rt, rx), 20));
  });
  expect(outcomes).toEqual(new Set(["failed", "whole"]));
});

test("a generator whose clean-up fails is reported", async () => {
  const [rt, onError] = [nodeRuntime(), vi.fn()];
  async function* untidy() {
    try {
      yield* upTo(1000);
    } finally {
      JSON.parse("{");
    }
  }
  const { client, server } = connected(rt, { untidy }, { server: { onError } });
  const rx = await client.api.untidy(rt);
  await rx.recv(rt);
  rx.close();
  await server.shutdown(rt);
  expect(onError.mock.calls).toMatchObject([[{ name: "SyntaxError" }, "untidy"]]);
  expect((await rejection(client.api.untidy(rt))).name).toBe("DisconnectedError");
});
