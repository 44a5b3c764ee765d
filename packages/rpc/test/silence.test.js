import { connectClient, createClient, memoryPair, serve } from "@anyrt/rpc";
import { expect, test, vi } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { byHand, connected, sampleService, underSeeds, upTo } from "./support.js";

const FEW = { runs: 5 };
const heartbeat = { every: 1000, timeout: 500 };

/** A peer that is not anyrt. It sends what `answer` makes of each message, if anything. */
function foreignPeer(rt, answer) {
  const [near, far] = memoryPair();
  const { send, next } = byHand(rt, far);
  rt.spawn(async () => {
    for (let message = await next(); message !== null; message = await next()) {
      const reply = answer(message);
      if (reply) await send({ jsonrpc: "2.0", id: message.id, ...reply });
    }
  });
  return near;
}

const silentPeer = (rt) => foreignPeer(rt, () => undefined);
const UNKNOWN = { error: { code: -32601, message: "Method not found" } };

function healthyPeer(rt) {
  const [near, far] = memoryPair();
  serve(rt, far, sampleService(rt).service);
  return near;
}

test("a client redials once a call and a ping have gone unanswered", () =>
  underSeeds(async (rt) => {
    const peers = [silentPeer, healthyPeer];
    const onConnectionError = vi.fn();
    const { api } = connectClient(rt, (rt) => peers.shift()(rt), { onConnectionError });
    expect((await rejection(api.add(rt, 1, 2))).name).toBe("TimeoutError");
    expect(await rt.timeout(11_000, (rt) => api.add(rt, 1, 2))).toBe(3);
    expect(onConnectionError.mock.calls[0][0].message).toContain("neither calls nor a ping");
  }, FEW));

test("a client redials even if each caller gives up early, without a deadline", () =>
  underSeeds(async (rt) => {
    const peers = [silentPeer, healthyPeer];
    const { api } = connectClient(rt, (rt) => peers.shift()(rt));
    for (const _ of upTo(20)) {
      const call = rt.spawn((rt) => api.add(rt, 1, 2));
      await rt.sleep(200);
      call.abort();
    }
    expect(await api.add(rt, 1, 2)).toBe(3);
  }, FEW));

test("an endpoint that stays silent is dealt no more calls, even after it is redialled", () =>
  underSeeds(async (rt) => {
    const dialSilent = vi.fn(silentPeer);
    const { api } = connectClient(rt, [dialSilent, healthyPeer], { defaultTimeout: 100 });
    const outcomes = [];
    for (const _ of upTo(60)) {
      await rt.sleep(700);
      outcomes.push(...(await Promise.allSettled([api.add(rt, 1, 2)])));
    }
    expect(outcomes.filter(({ status }) => status === "rejected")).toHaveLength(1);
    expect(dialSilent.mock.calls.length).toBeGreaterThan(2);
  }, FEW));

test("an endpoint that a heartbeat has found silent is dealt no calls after it is redialled", () =>
  underSeeds(async (rt) => {
    const { api } = connectClient(rt, [silentPeer, healthyPeer], { heartbeat });
    await rt.sleep(2000);
    expect(await Promise.all(upTo(4).map((n) => api.echo(rt, n)))).toEqual(upTo(4));
  }, FEW));

test("a peer that is only slow keeps its connection", () =>
  underSeeds(async (rt) => {
    const answers = { "$/ping": UNKNOWN, quick: { result: 1 } };
    const dial = vi.fn((rt) => foreignPeer(rt, ({ method }) => answers[method]));
    const { api } = connectClient(rt, dial);
    await rejection(api.never(rt));
    expect(await api.quick(rt)).toBe(1);
    await rt.sleep(60_000);
    expect(dial).toHaveBeenCalledTimes(1);
  }, FEW));

test("a heartbeat ends an idle connection to a silent peer", () =>
  underSeeds(async (rt) => {
    const client = createClient(rt, silentPeer(rt), { heartbeat });
    await client.closed(rt);
    expect(rt.now()).toBe(1500);
    expect((await rejection(client.call(rt, "any"))).message).toContain("heartbeat");
  }, FEW));

test("a heartbeat takes a foreign peer's error for a sign of life", () =>
  underSeeds(async (rt) => {
    const client = createClient(
      rt,
      foreignPeer(rt, () => UNKNOWN),
      { heartbeat },
    );
    await rt.sleep(20_000);
    expect(client.isClosed).toBe(false);
  }, FEW));

test("pings pass hooks by, and get through when every place is taken", () =>
  underSeeds(async (rt) => {
    const before = vi.fn();
    const { client } = connected(rt, sampleService(rt).service, {
      client: { heartbeat, maxInFlight: 1 },
      server: { heartbeat, maxHandlers: 1, handlerHooks: { before } },
    });
    expect(await client.api.slow(rt, 9000)).toBe(9000);
    expect(before).toHaveBeenCalledTimes(1);
  }, FEW));

test.each([
  [{}, /^Timed out after 10000 ms while calling "add".*never answered.*meta: false.*framing/],
  [{ meta: false }, /while calling "add".*never answered(?!.*meta).*framing/],
])("with %j, a timeout says what to try if the peer has never answered", (options, message) =>
  underSeeds(async (rt) => {
    const error = await rejection(createClient(rt, silentPeer(rt), options).api.add(rt));
    expect(error.message).toMatch(message);
  }, FEW),
);

test("a timeout names its method, whoever set it and whichever side notices", () =>
  underSeeds(
    async (rt) => {
      const { api } = connected(rt, sampleService(rt).service).client;
      await api.add(rt, 1, 2);
      const error = await rejection(rt.timeout(50, (rt) => api.hang(rt)));
      expect(error.name).toBe("TimeoutError");
      expect(error.message).toMatch(/while calling "hang"$/);
    },
    { runs: 20 },
  ));

test("a timeout of a call that was never sent says what it waited for", () =>
  underSeeds(async (rt) => {
    const refused = Object.assign(new Error("connect ECONNREFUSED"), { code: "ECONNREFUSED" });
    const offline = connectClient(rt, () => Promise.reject(refused));
    expect((await rejection(offline.api.add(rt))).message).toContain(
      '"add" waited for a connection: connect ECONNREFUSED',
    );
    const { api } = createClient(rt, silentPeer(rt), { maxInFlight: 1 });
    rt.spawn((rt) => api.first(rt));
    await rt.sleep(1);
    const error = await rejection(rt.timeout(5, (rt) => api.second(rt)));
    expect(error.message).toContain('"second" waited to be sent (maxInFlight)');
  }, FEW));
