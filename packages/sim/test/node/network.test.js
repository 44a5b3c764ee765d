import { close, closed, errorOf, failureOf, get, listen } from "./support.js";
import dgram from "node:dgram";
import dns from "node:dns";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import net from "node:net";
import os from "node:os";
import { text } from "node:stream/consumers";
import { explore, simulate } from "@anyrt/sim";
import { Client } from "undici";
import { describe, expect, test } from "vitest";

const run = (body) => simulate(body, { node: true, seed: 1 });
const underSeeds = (body) => explore(body, { node: true, seed: 1, runs: 5 });
const ignore = () => {};
const serveHttp = (handler, options = {}) => {
  return () => listen(http.createServer(options, handler), 80);
};
const tellAddress = (request, response) => response.end(request.socket.remoteAddress);
const fetchText = async (url) => {
  const response = await fetch(url);
  return response.text();
};

describe("hosts", () => {
  test("Node's sockets talk to code on host.net, both ways", () =>
    underSeeds(async (rt, sim) => {
      const pay = sim.host("pay.test", () => {
        const server = net.createServer((socket) => socket.end("n"));
        return listen(server, 1);
      });
      await pay.join(rt);
      const stream = await sim.net.connect(rt, { host: "pay.test", port: 1 });
      expect(await stream.read(rt)).toStrictEqual(new TextEncoder().encode("n"));

      const listener = await pay.net.listen(rt, { host: "0.0.0.0", port: 2 });
      const reading = text(net.connect(2, "pay.test"));
      const accepted = await listener.accept(rt);
      await accepted.write(rt, "anyrt");
      accepted.close();
      expect(await reading).toBe("anyrt");
    }));

  test("os gives the name and the addresses of the host", () =>
    run(async (rt, sim) => {
      const host = sim.host("pay.test", () => [os.hostname(), os.networkInterfaces()]);
      const [name, { lo, eth0 }] = await host.join(rt);
      expect([name, lo[0].address, eth0[0].address]).toEqual([
        "pay.test",
        "127.0.0.1",
        host.address,
      ]);
      expect(os.hostname()).toBe("test");
    }));

  test("each host has its own pool in the global agent, and for fetch", () =>
    underSeeds(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(tellAddress)).join(rt);
      for (const name of ["a.test", "b.test"]) {
        const host = sim.host(name, async () => {
          const { body } = await get("http://pay.test");
          return [body, await fetchText("http://pay.test")];
        });
        expect(await host.join(rt)).toEqual(Array(2).fill(`::ffff:${host.address}`));
      }
    }));

  test("a run leaves nothing in the global agent", async () => {
    await run(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(tellAddress)).join(rt);
      await get("http://pay.test");
    });
    const { sockets, freeSockets, totalSocketCount } = http.globalAgent;
    expect([Object.keys({ ...sockets, ...freeSockets }), totalSocketCount]).toEqual([[], 0]);
  });

  test("dns knows the hosts, also under .test and in any case", () =>
    run(async (_rt, sim) => {
      const { address } = sim.host("pay");
      expect(await dns.promises.lookup("PAY.test.")).toEqual({ address, family: 4 });
      expect(await dns.promises.resolve4("pay")).toEqual([address]);
      expect(await dns.promises.resolve6("pay")).toEqual(["fd00::1"]);
      expect(await dns.promises.reverse(address)).toEqual(["pay"]);
      const service = await dns.promises.lookupService(address, 80);
      expect(service).toEqual({ hostname: "pay", service: "http" });
      expect(await failureOf(dns.promises.resolveMx("pay"))).toMatchObject({ code: "ENODATA" });
    }));

  test.each([
    ["upgrade", { headers: { connection: "upgrade", upgrade: "echo" } }],
    ["connect", { method: "CONNECT" }],
  ])("a handler of %s has its host's clock", (event, options) =>
    run(async (rt, sim) => {
      const server = http.createServer().on(event, (_request, socket) => {
        setTimeout(() => socket.destroy(), 25_000);
      });
      await sim.host("pay.test", () => listen(server, 80)).join(rt);
      await errorOf(http.request("http://pay.test", options).end());
      expect(Math.floor(rt.now() / 1000)).toBe(25);
    }),
  );

  test("the Date header follows the server's own clock", () =>
    run(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(tellAddress), { clockOffset: 3_600_000 }).join(rt);
      const { response } = await get("http://pay.test");
      expect(response.headers.date).toBe("Wed, 01 Jan 2025 01:00:00 GMT");
    }));
});

describe("faults", () => {
  test("a request waits out a partition", () =>
    underSeeds(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(tellAddress)).join(rt);
      sim.partition("test", "pay.test");
      setTimeout(() => sim.repair(), 60_000);
      await get("http://pay.test");
      expect(rt.now()).toBeGreaterThan(60_000);
    }));

  test("a connect under a partition times out as on Linux, and fetch sooner", () =>
    underSeeds(async (rt, sim) => {
      sim.partition("test", sim.host("pay.test"));
      const { cause } = await failureOf(fetch("http://pay.test"));
      expect([cause.code, rt.now()]).toEqual(["UND_ERR_CONNECT_TIMEOUT", 10_000]);
      const { code } = await errorOf(net.connect(80, "pay.test"));
      expect([code, rt.now()]).toEqual(["ETIMEDOUT", 137_000]);
    }));

  test("fetch gives up on a silent server after five minutes, in every run", () =>
    underSeeds(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(ignore)).join(rt);
      const { cause } = await failureOf(fetch("http://pay.test"));
      expect([cause.code, Math.floor(rt.now() / 1000)]).toEqual(["UND_ERR_HEADERS_TIMEOUT", 300]);
    }));

  test("the undici package times out too, in every run", () =>
    underSeeds(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(ignore)).join(rt);
      const client = new Client("http://pay.test", { headersTimeout: 20_000 });
      const { code } = await failureOf(client.request({ method: "GET", path: "/" }));
      expect([code, Math.floor(rt.now() / 1000)]).toEqual(["UND_ERR_HEADERS_TIMEOUT", 20]);
    }));

  test.each([
    ["headers", "POST / HTTP/1.1\r\n", 60],
    ["body", "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\n", 300],
  ])("a server gives up on a request without its %s", (_part, sent, limit) =>
    run(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(ignore)).join(rt);
      const socket = net.connect(80, "pay.test");
      socket.write(sent);
      expect(await text(socket)).toMatch(/^HTTP\/1.1 408 /);
      // The server looks every 30 seconds.
      expect(Math.floor(rt.now() / 1000)).toBe(limit + 30);
    }),
  );

  test("a server closes a connection that has been idle for its keepAliveTimeout", () =>
    run(async (rt, sim) => {
      await sim.host("pay.test", serveHttp(tellAddress, { keepAliveTimeout: 20_000 })).join(rt);
      const { request } = await get("http://pay.test", {
        agent: new http.Agent({ keepAlive: true }),
      });
      await closed(request.socket);
      expect(rt.now()).toBeGreaterThan(20_000);
      expect(rt.now()).toBeLessThan(22_000);
    }));

  test("a host that crashes in a handler never answers, and a shared server listens again", async () => {
    let crash;
    const server = http.createServer((request, response) => {
      if (request.url === "/crash") crash();
      response.end("alive");
    });
    await underSeeds(async (rt, sim) => {
      const pay = sim.host("pay.test", () => listen(server, 80));
      crash = () => pay.crash();
      await pay.join(rt);
      expect((await failureOf(get("http://pay.test/crash"))).code).toBe("ECONNRESET");
      expect((await failureOf(get("http://pay.test"))).code).toBe("ECONNREFUSED");
      pay.restart();
      await pay.join(rt);
      expect(await fetchText("http://pay.test")).toBe("alive");
    });
  });

  test.each([
    ["http", http, () => http.get("http://pay.test")],
    ["http2", http2, () => http2.connect("http://pay.test").on("error", ignore).request()],
  ])("an error in a handler of %s fails the run", async (_name, module, ask) => {
    const handler = () => {
      throw new Error("Out of stock");
    };
    const failure = await failureOf(
      run(async (rt, sim) => {
        await sim.host("pay.test", () => listen(module.createServer(handler), 80)).join(rt);
        await once(ask(), "response");
      }),
    );
    expect(failure.cause.message).toBe("Out of stock");
  });

  test("a paused host answers when it resumes", () =>
    underSeeds(async (rt, sim) => {
      const pay = sim.host("pay.test", serveHttp(tellAddress));
      await pay.join(rt);
      pay.pause();
      setTimeout(() => pay.resume(), 3000);
      await get("http://pay.test");
      expect(rt.now()).toBeGreaterThan(3000);
    }));

  test("a datagram is lost in a partition, and duplicated by its link", () =>
    run(async (rt, sim) => {
      const heard = [];
      const log = sim.host("log.test", () => {
        const socket = dgram.createSocket("udp4", (message) => heard.push(String(message)));
        socket.bind(514);
      });
      const socket = dgram.createSocket("udp4");
      sim.link("test", log, { duplicate: 1 });
      sim.partition("test", log);
      socket.send("lost", 514, "log.test");
      await rt.sleep(100);
      sim.repair();
      socket.send("twice", 514, "log.test");
      await rt.sleep(100);
      expect(heard).toEqual(["twice", "twice"]);
    }));
});

describe("nothing escapes", () => {
  test("an unknown name or address fails at once, with the way out", () =>
    run(async (rt) => {
      const { cause } = await failureOf(fetch("http://nowhere.test"));
      expect(cause).toMatchObject({ code: "ENOTFOUND", hostname: "nowhere.test" });
      expect(cause.message).toMatch(
        /^getaddrinfo ENOTFOUND nowhere.test.*sim\.host\("nowhere.test"/,
      );
      const byPromise = await failureOf(dns.promises.lookup("nowhere.test"));
      expect(byPromise.message).toBe(cause.message);
      const byAddress = await errorOf(net.connect(80, "10.0.0.99"));
      expect(byAddress.message).toMatch(/^connect EHOSTUNREACH 10.0.0.99:80.*sim\.external/);
      expect(rt.now()).toBe(0);
    }));

  test("the error lists the hosts that there are, if any", () =>
    run(async (_rt, sim) => {
      const lookUp = () => failureOf(dns.promises.lookup("nope.test"));
      expect((await lookUp()).message).toContain("no host nope.test, nor any other. Add");
      sim.host("pay.test");
      expect((await lookUp()).message).toContain("no host nope.test, only pay.test. Add");
    }));

  test("a real server is out of reach, except inside sim.external or beside the run", async () => {
    const server = http.createServer((_request, response) => response.end("real"));
    const url = `http://127.0.0.1:${await listen(server)}`;
    const running = run(async (rt, sim) => {
      expect((await failureOf(fetch(url))).cause.code).toBe("ECONNREFUSED");
      return sim.external(rt, () => fetchText(url));
    });
    const [{ value }, beside] = await Promise.all([running, get(url)]);
    expect([value, beside.body]).toEqual(["real", "real"]);
    expect((await failureOf(run(() => get(url)))).cause.code).toBe("ECONNREFUSED");
    await close(server);
  });

  test("a write to a real socket fails the run, even if its error is ignored", async () => {
    const server = net.createServer();
    const port = await listen(server);
    const socket = net.connect(port, "127.0.0.1").on("error", ignore);
    const [[peer]] = await Promise.all([once(server, "connection"), once(socket, "connect")]);
    const failure = await failureOf(run(() => socket.write("leak")));
    expect(failure.message).toContain(`A real socket to 127.0.0.1:${port} cannot be used`);
    expect(await text(peer)).toBe("");
    await close(server);
  });

  test("a socket that a module keeps from one run to the next is reported", async () => {
    let kept;
    const body = async () => {
      const port = await listen(net.createServer());
      kept ??= net.connect(port, "127.0.0.1");
      await new Promise((resolve) => kept.write("hello", resolve));
    };
    await run(body);
    expect((await failureOf(run(body))).message).toContain("opened in an earlier run");
  });
});

describe("reports", () => {
  const lineOf = (report, words) => report.split("\n").find((line) => line.includes(words));

  test.each([
    ["fetch", () => fetch("http://pay.test/charge", { method: "POST", body: "1" })],
    [
      "http",
      () => once(http.request("http://pay.test/charge", { method: "POST" }).end(), "response"),
    ],
  ])("a request by %s and its response are shown, each with its line", async (_client, charge) => {
    const failure = await failureOf(
      run(async (rt, sim) => {
        await sim.host("pay", serveHttp(tellAddress)).join(rt);
        await sim.host("shop", charge).join(rt);
        throw new Error("Charged");
      }),
    );
    expect(lineOf(failure.message, "shop -> pay: POST /charge")).toMatch(/network\.test\.js:\d+/);
    expect(lineOf(failure.message, "pay -> shop: 200 OK")).toMatch(/network\.test\.js:\d+/);
    expect(JSON.stringify(failure.trace)).toContain("shop -> pay: POST /charge");
  });

  test("an HTTP/2 request is shown", async () => {
    const failure = await failureOf(
      run(async (rt, sim) => {
        await sim.host("pay", () => listen(http2.createServer(tellAddress), 80)).join(rt);
        await once(http2.connect("http://pay").request({ ":path": "/stock" }), "response");
        throw new Error("Answered");
      }),
    );
    expect(JSON.stringify(failure.trace)).toContain("test -> pay: GET /stock");
  });

  test("a request that a partition holds up is shown", async () => {
    const failure = await failureOf(
      run(async (rt, sim) => {
        await sim.host("pay", serveHttp(tellAddress)).join(rt);
        const socket = net.connect(80, "pay");
        await once(socket, "connect");
        sim.partition("test", "pay");
        await get("http://pay/stock", { createConnection: () => socket });
      }),
    );
    expect(failure.kind).toBe("deadlock");
    expect(failure.message).toContain("test -> pay: GET /stock is stuck in a partition");
  });

  test("a server that listens only on loopback is pointed out", async () => {
    const failure = await failureOf(
      run(async (rt, sim) => {
        await sim.host("pay", () => listen(http.createServer(), 80, "localhost")).join(rt);
        await get("http://pay");
      }),
    );
    expect(failure.message).toContain("pay listens on port 80 at 127.0.0.1");
  });

  test("an unknown host is among the faults, though the program hid the error", async () => {
    const failure = await failureOf(
      run(async () => {
        await fetch("http://nowhere.test").catch(ignore);
        throw new Error("No answer");
      }),
    );
    expect(failure.message).toContain("test cannot reach nowhere.test");
  });
});
