import { createClient, nodeHandler, serve, streamTransport, webSocketTransport } from "@anyrt/rpc";
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { text as textOf } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import {
  byHand,
  connected,
  listeningInSim,
  nodeServer,
  rawClient,
  request,
  sampleService,
  underSeeds,
  upTo,
} from "./support.js";

const FEW = { runs: 3 };
const maxMemory = 1_000_000;
const LARGE = "x".repeat(100_000);

/** A service that notes the most calls that it has held at once. */
function holding() {
  const counts = { now: 0, most: 0 };
  async function hold(rt, ms, _payload, size = 0) {
    counts.now++;
    counts.most = Math.max(counts.most, counts.now);
    await rt.sleep(ms);
    counts.now--;
    return "x".repeat(size);
  }
  return { counts, service: { hold, add: (_rt, a, b) => a + b } };
}

test("connections share one budget, and callers are held back while it frees up", () =>
  underSeeds(async (rt) => {
    const { service, counts } = holding();
    const clients = upTo(2).map(() => connected(rt, service, { server: { maxMemory } }).client);
    await Promise.all(upTo(20).map((n) => clients[n % 2].api.hold(rt, 50, LARGE)));
    expect(counts.most).toBe(4);
  }, FEW));

test("when nothing frees up, large requests are refused with the reason and small ones go on", () =>
  underSeeds(async (rt) => {
    const onError = vi.fn();
    const { client } = connected(rt, holding().service, { server: { maxMemory, onError } });
    const held = upTo(4).map(() => client.api.hold(rt, 5000, LARGE));
    const refused = await Promise.all(upTo(5).map(() => rejection(client.api.hold(rt, 0, LARGE))));
    expect(refused.at(-1)).toMatchObject({
      code: -32005,
      message: expect.stringContaining("maxMemory"),
    });
    expect(rt.now()).toBe(1000);
    await client.notify(rt, "hold", [0, LARGE]);
    expect(await client.api.add(rt, 1, 2)).toBe(3);
    expect(onError.mock.calls[0][0].message).toContain("dropped");
    await Promise.all(held);
    expect(await client.api.hold(rt, 0, LARGE)).toBe("");
  }, FEW));

test("a message that would take too much memory is refused without being parsed", async () => {
  const { send, next } = rawClient(nodeRuntime(), {}, { maxMemory });
  const message = JSON.stringify(
    request(
      7,
      "any",
      upTo(20_000).map(() => ({})),
    ),
  );
  const parse = vi.spyOn(JSON, "parse");
  await send(message);
  const answer = await next();
  const parsed = parse.mock.calls.map(([text]) => text);
  parse.mockRestore();
  expect(answer).toMatchObject({ id: 7, error: { data: expect.stringContaining("maxMemory") } });
  expect(parsed).not.toContain(message);
});

test("handlers whose results have been large start only as those fit", () =>
  underSeeds(async (rt) => {
    const { service, counts } = holding();
    const { api } = connected(rt, service, { server: { maxMemory } }).client;
    await api.hold(rt, 1, null, 100_000);
    await Promise.all(upTo(30).map(() => api.hold(rt, 10, null, 100_000)));
    expect(counts.most).toBeLessThanOrEqual(6);
  }, FEW));

test("handlers that wait for each other all start", () =>
  underSeeds(async (rt) => {
    const barrier = rt.barrier(100);
    const service = { meet: (rt) => barrier.wait(rt) };
    const { api } = connected(rt, service, { server: { maxMemory } }).client;
    expect(await Promise.all(upTo(100).map(() => api.meet(rt)))).toHaveLength(100);
  }, FEW));

test("a peer that sits on answers is cut off once others wait for the memory", () =>
  underSeeds(async (rt, sim) => {
    const { service } = holding();
    const { server, dial } = await listeningInSim(rt, sim, service, { maxMemory });
    await byHand(rt, await dial()).send(...upTo(8).map((id) => request(id, "hold", 1, null, 1e5)));
    await rt.sleep(100);
    const { api } = createClient(rt, await dial(), { defaultTimeout: 60_000 });
    expect(await rt.timeout(500, (rt) => api.add(rt, 1, 2))).toBe(3);
    expect(await api.hold(rt, 1, null, 100_000)).toBe(LARGE);
    expect(server.connectionCount).toBe(1);
  }, FEW));

/** An open WebSocket whose peer reads nothing. */
class UnreadSocket extends EventTarget {
  readyState = 1;
  bufferedAmount = 0;
  send(text) {
    this.bufferedAmount += text.length;
  }
  close() {
    this.readyState = 3;
  }
}

test("an answer in a WebSocket's buffer counts, and its peer is cut off once others wait", () =>
  underSeeds(async (rt) => {
    const service = { large: () => "x".repeat(1_100_000) };
    const options = { maxMemory: 4_000_000 };
    const socket = new UnreadSocket();
    const server = serve(rt, webSocketTransport(socket), service, options);
    const data = JSON.stringify(request(1, "large"));
    socket.dispatchEvent(new MessageEvent("message", { data }));
    await rt.sleep(60_000);
    expect(server.isClosed).toBe(false);

    const { api } = connected(rt, service, { server: options }).client;
    expect(await rt.timeout(60_000, (rt) => api.large(rt))).toHaveLength(1_100_000);
    expect(server.isClosed).toBe(true);
  }, FEW));

test("the whole budget comes back after connections are cut at any point", () =>
  underSeeds(
    async (rt, sim) => {
      const { service } = holding();
      const both = { ...sampleService(rt).service, ...service };
      const { dial } = await listeningInSim(rt, sim, both, { maxMemory, onError() {} });
      const client = createClient(rt, await dial());
      const batch = upTo(3).map(() => ({ method: "hold", params: [5, null, 50_000] }));
      const work = upTo(6).map(() => client.api.hold(rt, rt.rng.int(0, 9), LARGE, 100_000));
      const settled = Promise.allSettled([client.batch(rt, batch), client.api.count(rt), ...work]);
      await rt.sleep(rt.rng.int(0, 20));
      await client.close();
      await settled;
      await rt.sleep(5000);

      // Only an empty budget has room for this.
      const { api } = createClient(rt, await dial());
      expect(await api.hold(rt, 0, "x".repeat(740_000), 250_000)).toHaveLength(250_000);
    },
    { runs: 10 },
  ));

test.each([
  ["stops", 0],
  ["only trickles", 100],
])("a message that %s ends the connection, with the reason", (_, drops) =>
  underSeeds(async (rt, sim) => {
    const { connect } = await listeningInSim(rt, sim, {});
    const stream = await connect();
    await stream.write(rt, '{"jsonrpc":"2.0","method":"');
    const trickle = rt.spawn(async (rt) => {
      for (let n = 0; n < drops; n++) {
        await rt.sleep(900);
        await stream.write(rt, "x");
      }
    });
    const { error } = await byHand(rt, streamTransport(stream)).next();
    trickle.abort();
    expect(error.data).toContain("stallTimeout");
    expect(rt.now()).toBeLessThan(21_000);
  }, FEW),
);

test("a message that comes slowly but steadily is served, and an idle peer stays", () =>
  underSeeds(async (rt, sim) => {
    const { connect } = await listeningInSim(rt, sim, { size: (_rt, text) => text.length });
    const stream = await connect();
    const { next } = byHand(rt, streamTransport(stream));
    const line = `${JSON.stringify(request(1, "size", LARGE))}\n`;
    for (const rest of [60_000, 0]) {
      for (let at = 0; at < line.length; at += 10_000) {
        await rt.sleep(4000);
        await stream.write(rt, line.slice(at, at + 10_000));
      }
      expect((await next()).result).toBe(100_000);
      await rt.sleep(rest);
    }
  }, FEW));

test("an HTTP body that never finishes gets the status 408", async () => {
  const url = await nodeServer(nodeHandler(nodeRuntime(), {}, { stallTimeout: 50 }));
  const post = httpRequest(url, { method: "POST" });
  post.write("{");
  const [response] = await once(post, "response");
  expect(response.statusCode).toBe(408);
  expect(await textOf(response)).toContain("stallTimeout");
  post.destroy();
});

test.each([
  [true, [1, 2, 3, 4]],
  [false, []],
])("with drain: %s, a socket that ends its side gets the results %j", (drain, expected) =>
  underSeeds(async (rt, sim) => {
    const options = { drain, maxHandlers: drain ? 2 : 9 };
    const { connect } = await listeningInSim(rt, sim, sampleService(rt).service, options);
    const stream = await connect();
    const { send, next } = byHand(rt, streamTransport(stream));
    await send(...[1, 2, 3, 4].map((id) => request(id, "slow", 5000)));
    stream.end();
    const answered = [];
    for (let answer = await next(); answer !== null; answer = await next()) {
      if (answer.result === 5000) answered.push(answer.id);
    }
    expect(answered.toSorted((a, b) => a - b)).toEqual(expected);
  }, FEW),
);
