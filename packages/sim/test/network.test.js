import { explore, simulate } from "@anyrt/sim";
import { describe, expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { collecting } from "./programs.js";

const ANY = "0.0.0.0";
const underSeeds = (body) => explore(body, { seed: 1, runs: 20 });

/** Hosts with a UDP socket on port 1 each. `received(name)` drains what has come to one. */
async function udpHosts(rt, sim, ...names) {
  const sockets = {};
  for (const name of names)
    sockets[name] = await sim.host(name).net.bindUdp(rt, { host: ANY, port: 1 });
  const send = (from, host, ...bytes) =>
    bytes.forEach((byte) =>
      sockets[from].trySendTo(Uint8Array.of(byte), {
        host: host in sockets ? `10.0.0.${names.indexOf(host) + 1}` : host,
        port: 1,
      }),
    );
  const received = async (name) => {
    await rt.sleep(1000);
    const bytes = [];
    for (let data = sockets[name].tryRecv(); data; data = sockets[name].tryRecv()) {
      bytes.push(data[0]);
    }
    return bytes;
  };
  return { sockets, send, received };
}

async function tcpPair(rt, sim) {
  const [a, b] = [sim.host("a"), sim.host("b")];
  const listener = await b.net.listen(rt, { host: ANY, port: 80 });
  const client = await a.net.connect(rt, { host: "b", port: 80 });
  return { a, b, client, server: await listener.accept(rt) };
}

describe("datagrams", () => {
  const hundred = Array.from({ length: 100 }, (_, n) => n);

  test("by default all arrive, in order, after a few ms", () =>
    underSeeds(async (rt, sim) => {
      const { sockets, send, received } = await udpHosts(rt, sim, "a", "b");
      send("a", "b", ...hundred);
      expect((await sockets.b.peekFrom(rt)).from).toEqual({ host: "10.0.0.1", port: 1 });
      expect(rt.now()).toSatisfy((now) => now >= 1 && now <= 5);
      expect(await received("b")).toEqual(hundred);
    }));

  test.each([
    [{ loss: 0.5 }, (bytes) => bytes.length > 25 && bytes.length < 75],
    [{ duplicate: 0.5 }, (bytes) => bytes.length > 125 && new Set(bytes).size === 100],
    [{ reorder: 0.5 }, (bytes) => bytes.length === 100 && bytes.some((byte, i) => byte !== i)],
  ])("%j applies to its link and direction alone", (options, isAffected) =>
    underSeeds(async (rt, sim) => {
      const { send, received } = await udpHosts(rt, sim, "a", "b");
      sim.link("a", "b", { ...options, oneWay: true });
      send("a", "b", ...hundred);
      send("b", "a", ...hundred);
      expect(await received("b")).toSatisfy(isAffected);
      expect(await received("a")).toEqual(hundred);
    }),
  );

  test("a partition drops them, in flight too, and can be one-way", () =>
    underSeeds(async (rt, sim) => {
      const { send, received } = await udpHosts(rt, sim, "a", "b");
      send("a", "b", 1);
      sim.partition("a", "b", { oneWay: true });
      send("a", "b", 2);
      send("b", "a", 3);
      expect([await received("b"), await received("a")]).toEqual([[], [3]]);
      sim.repair();
      send("a", "b", 4);
      expect(await received("b")).toEqual([4]);
      expect(() => sim.partition("a", "typo")).toThrow(
        /a host made by sim.host \(a, b\), got "typo"/,
      );
    }));

  test("a hold keeps them until the release", () =>
    underSeeds(async (rt, sim) => {
      const { send, received } = await udpHosts(rt, sim, "a", "b");
      sim.hold("a", "b");
      send("a", "b", 1, 2);
      expect(await received("b")).toEqual([]);
      sim.release("a", "b");
      expect(await received("b")).toEqual([1, 2]);
    }));

  test("a broadcast needs permission and reaches all; a multicast reaches the members", () =>
    underSeeds(async (rt, sim) => {
      const { sockets, send, received } = await udpHosts(rt, sim, "a", "b", "c");
      const all = async () => [await received("a"), await received("b"), await received("c")];
      expect(() => send("a", "255.255.255.255", 1)).toThrow("EACCES");
      sockets.a.setBroadcast(true);
      send("a", "255.255.255.255", 1);
      for (const name of ["a", "b"]) sockets[name].joinMulticast("239.0.0.1");
      send("a", "239.0.0.1", 2);
      sockets.a.setMulticastLoop(false);
      send("a", "239.0.0.1", 3);
      sockets.a.setMulticastTtl(0);
      send("a", "239.0.0.1", 4);
      expect(await all()).toEqual([[1, 2], [1, 2, 3], [1]]);
      sockets.b.leaveMulticast("239.0.0.1");
      send("c", "239.0.0.1", 5);
      expect(await all()).toEqual([[5], [], []]);
    }));
});

describe("streams", () => {
  test("keep their order under loss and jitter, in chunks that vary with the seed", async () => {
    const shapes = [];
    const body = async (rt, sim) => {
      sim.network({ latency: { min: 1, max: 90 }, loss: 0.3 });
      const { client, server } = await tcpPair(rt, sim);
      for (const text of ["one ", "two ", "three"]) await client.write(rt, Buffer.from(text));
      client.end();
      const chunks = [];
      for (let chunk = await server.read(rt); chunk; chunk = await server.read(rt)) {
        chunks.push(Buffer.from(chunk).toString());
      }
      expect(chunks.join("")).toBe("one two three");
      return chunks.join("|");
    };
    await explore(collecting(shapes, body), { seed: 1, runs: 50 });
    expect(new Set(shapes).size).toBeGreaterThan(8);
  });

  test("stall in a partition, and go on after the repair", () =>
    underSeeds(async (rt, sim) => {
      const { a, b, client, server } = await tcpPair(rt, sim);
      sim.partition([a], [b]);
      await client.write(rt, Uint8Array.of(1));
      expect((await rejection(a.net.connect(rt, { host: "b", port: 80 }))).code).toBe("ETIMEDOUT");
      expect((await rejection(rt.timeout(1, (rt) => server.read(rt)))).name).toBe("TimeoutError");
      sim.repair(a, b);
      expect(await server.read(rt)).toEqual(Uint8Array.of(1));
    }));

  test("are reset by a crash, after which connecting is refused", () =>
    underSeeds(async (rt, sim) => {
      const { a, b, client } = await tcpPair(rt, sim);
      b.crash();
      expect((await rejection(client.read(rt))).code).toBe("ECONNRESET");
      expect((await rejection(a.net.connect(rt, { host: b.address, port: 80 }))).code).toBe(
        "ECONNREFUSED",
      );
    }));

  test("can be reset by the test", () =>
    underSeeds(async (rt, sim) => {
      const { client, server } = await tcpPair(rt, sim);
      sim.resetConnections("a", "b");
      for (const end of [client, server])
        expect((await rejection(end.read(rt))).code).toBe("ECONNRESET");
    }));

  test("respect names and bound addresses", () =>
    simulate(async (rt, sim) => {
      const [a, b] = [sim.host("a"), sim.host("b")];
      await b.net.listen(rt, { host: "127.0.0.1", port: 80 });
      const codes = [
        a.net.connect(rt, { host: "b", port: 80 }),
        a.net.connect(rt, { host: "c", port: 80 }),
        a.net.listen(rt, { host: "b", port: 80 }),
      ];
      expect((await Promise.all(codes.map(rejection))).map(({ code }) => code)).toEqual([
        "ECONNREFUSED",
        "ENOTFOUND",
        "EADDRNOTAVAIL",
      ]);
      expect(await a.net.lookup(rt, "b")).toEqual([b.address, "fd00::2"]);
    }));
});

test("chaos does not repair a partition that the test made", () =>
  underSeeds(async (rt, sim) => {
    const { send, received } = await udpHosts(rt, sim, "a", "b");
    sim.partition("a", "b");
    sim.chaos({ faults: ["partition"], every: 10, duration: 200 });
    await rt.sleep(1000);
    send("a", "b", 1);
    expect(await received("b")).toEqual([]);
    sim.repair();
    send("a", "b", 2);
    expect(await received("b")).toEqual([2]);
  }));

test.each([
  ["partition", "repair"],
  ["hold", "release"],
])("a connect that is abandoned under a %s is never accepted", (block, unblock) =>
  underSeeds(async (rt, sim) => {
    const [a, b] = [sim.host("a"), sim.host("b")];
    const listener = await b.net.listen(rt, { host: ANY, port: 80 });
    const accepted = [];
    rt.spawn(async (rt) => accepted.push(await listener.accept(rt)));
    sim[block](a, b);
    await rejection(rt.timeout(100, (rt) => a.net.connect(rt, { host: "b", port: 80 })));
    const timedOut = await rejection(a.net.connect(rt, { host: "b", port: 80 }));
    expect(timedOut.code).toBe("ETIMEDOUT");
    const crashing = sim.host("c", (rt, host) => host.net.connect(rt, { host: "b", port: 80 }));
    sim[block](crashing, b);
    await rt.sleep(100);
    crashing.crash();
    sim[unblock]();
    await rt.sleep(1000);
    expect(accepted).toEqual([]);
  }),
);

test("the port of an open connection is not handed out again", () =>
  simulate(async (rt, sim) => {
    const { a, client } = await tcpPair(rt, sim);
    // Listeners draw on the same ports, and cost fewer steps than connections.
    for (let count = 1; count < 16_384; count++) {
      const listener = await a.net.listen(rt, { host: ANY, port: 0 });
      listener.close();
    }
    const another = await a.net.connect(rt, { host: "b", port: 80 });
    expect(another.address.port).toBe(client.address.port + 1);
  }));
