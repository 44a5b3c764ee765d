import { connectClient, serveListener, streamTransport } from "@anyrt/rpc";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { underSeeds } from "./support.js";

/** Hosts that each answer with their name, a client of them all, and a log of what ran. */
function cluster(rt, sim, names, options) {
  const [ran, dials] = [[], []];
  const hosts = names.map((name) =>
    sim.host(name, async (rt, { net }) => {
      function method(label) {
        return async (rt, ms = 0) => {
          ran.push(label);
          await rt.sleep(ms);
          return name;
        };
      }
      serveListener(rt, await net.listen(rt, { host: name, port: 1 }), {
        get: method("get"),
        put: method("put"),
      });
    }),
  );
  const dial = (host) => async (rt) => {
    dials.push(rt.now());
    return streamTransport(await sim.net.connect(rt, { host, port: 1 }));
  };
  return {
    hosts,
    ran,
    dials,
    client: connectClient(rt, names.map(dial), { idempotent: ["get"], ...options }),
  };
}

test("calls go round the endpoints that are up", () =>
  underSeeds(async (rt, sim) => {
    const { hosts, client } = cluster(rt, sim, ["a", "b", "c"]);
    async function six() {
      await rt.sleep(6000);
      const names = await Promise.all(Array.from({ length: 6 }, () => client.api.put(rt)));
      return names.toSorted().join("");
    }
    expect(await six()).toBe("aabbcc");
    hosts[1].crash();
    expect(await six()).toBe("aaaccc");
    hosts[1].restart();
    expect(await six()).toBe("aabbcc");
  }));

test("after a loss only an idempotent call is made again", () =>
  underSeeds(async (rt, sim) => {
    const { hosts, ran, client } = cluster(rt, sim, ["a"]);
    const [get, put] = [client.api.get(rt, 500), rejection(client.api.put(rt, 500))];
    await rt.sleep(300);
    hosts[0].restart();
    expect([await get, (await put).name, ran.toSorted()]).toEqual([
      "a",
      "DisconnectedError",
      ["get", "get", "put"],
    ]);
  }));

test("it backs off while an endpoint is down, and calls wait until their deadline", () =>
  underSeeds(async (rt, sim) => {
    sim.network({ latency: 0 });
    const { hosts, dials, client } = cluster(rt, sim, ["a"], {
      backoff: { initialDelay: 100, maxDelay: 400, jitter: 0 },
    });
    hosts[0].crash();
    expect((await rejection(rt.timeout(1200, client.api.put))).name).toBe("TimeoutError");
    expect(dials).toEqual([0, 100, 300, 700, 1100]);
    hosts[0].restart();
    expect([await client.api.put(rt), rt.now()]).toEqual(["a", 1500]);
  }));

test("attemptTimeout gets an idempotent call past an endpoint that has gone silent", () =>
  underSeeds(async (rt, sim) => {
    const { client } = cluster(rt, sim, ["a", "b"], { attemptTimeout: 100 });
    await rt.sleep(1000);
    sim.partition("test", "a");
    expect([await client.api.get(rt), await client.api.get(rt)]).toEqual(["b", "b"]);
  }));

test("close rejects the calls that wait, and leaves nothing running", () =>
  underSeeds(
    async (rt, sim) => {
      const { hosts, client } = cluster(rt, sim, ["a", "b"]);
      hosts[0].crash();
      await rt.sleep(500);
      const pending = rejection(client.api.get(rt, 9999));
      await rt.sleep(20);
      await client.close();
      expect([
        (await pending).name,
        (await rejection(client.api.get(rt))).name,
        client.isClosed,
      ]).toEqual(["DisconnectedError", "DisconnectedError", true]);
    },
    { failOnLeaks: true },
  ));

test("a failure to connect that is no outage is reported once, and onConnectionError hears of all", () =>
  underSeeds(async (rt) => {
    const failing = (code) => () => Promise.reject(Object.assign(new Error(code), { code }));
    const endpoints = [failing("ECONNREFUSED"), failing("CERT_HAS_EXPIRED")];
    const [reported, heard] = [[], []];
    connectClient(rt, endpoints, { onError: ({ code }) => reported.push(code) });
    connectClient(rt, endpoints, {
      onConnectionError: ({ code }, index) => heard.push(`${index} ${code}`),
    });
    await rt.sleep(1000);
    expect([reported, new Set(heard), heard.length > 4]).toEqual([
      ["CERT_HAS_EXPIRED"],
      new Set(["0 ECONNREFUSED", "1 CERT_HAS_EXPIRED"]),
      true,
    ]);
  }));
