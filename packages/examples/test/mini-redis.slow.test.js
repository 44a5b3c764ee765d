import { retry } from "@anyrt/core";
import { explore } from "@anyrt/sim";
import { expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { RedisClient } from "../dist/mini-redis/client.js";
import { serveRedis } from "../dist/mini-redis/server.js";

const ADDRESS = { host: "redis", port: 6379 };

/** Runs `body` against a simulated server, under several seeds. */
function withServer(body, maxConnections = 100) {
  const run = async (rt, sim) => {
    const [stop, shutdown] = rt.watch(undefined);
    const host = sim.host("redis", async (rt, { net }) =>
      serveRedis(rt, await net.listen(rt, ADDRESS), { maxConnections, shutdown }),
    );
    await rt.sleep(1);
    const raw = async (text) => {
      const stream = await sim.net.connect(rt, ADDRESS);
      await stream.write(rt, Buffer.from(text, "latin1"));
      stream.end();
      let reply = "";
      for (;;) {
        const bytes = await stream.read(rt);
        if (!bytes) break;
        reply += Buffer.from(bytes).toString("latin1");
      }
      return reply;
    };
    await body(rt, {
      sim,
      host,
      stop,
      raw,
      connect: (rt) => RedisClient.connect(rt, sim.net, ADDRESS),
    });
  };
  return () => explore(run, { seed: 1, runs: 25 });
}

test(
  "keys are set, expire and are deleted",
  withServer(async (rt, { connect }) => {
    const client = await connect(rt);
    await Promise.all([
      client.ping(rt),
      client.set(rt, "é", "😀\r\n"),
      client.set(rt, "px", "1", 100),
      client.command(rt, "set", "ex", "2", "ex", "1"),
    ]);
    const all = () => Promise.all(["é", "px", "ex"].map((key) => client.get(rt, key)));
    expect(await all()).toEqual(["😀\r\n", "1", "2"]);
    await rt.sleep(100);
    expect(await all()).toEqual(["😀\r\n", undefined, "2"]);
    await rt.sleep(1000);
    expect(await client.del(rt, "é", "px", "ex")).toBe(1);
  }),
);

test(
  "subscribers get what is published, in order",
  withServer(async (rt, { connect, stop }) => {
    const publisher = await connect(rt);
    const subscriber = await connect(rt);
    await subscriber.subscribe(rt, "news");
    expect((await rejection(subscriber.get(rt, "key"))).message).toContain("only SUBSCRIBE");
    expect(
      await Promise.all(
        [
          ["news", "1"],
          ["other", "2"],
          ["news", "3"],
        ].map((message) => publisher.publish(rt, ...message)),
      ),
    ).toEqual([1, 0, 1]);
    stop.close();
    const heard = [];
    for await (const { message } of subscriber.messages(rt)) heard.push(message);
    expect(heard).toEqual(["1", "3"]);
  }),
);

test(
  "inline commands, binary values and mistakes get Redis's answers",
  withServer(async (_rt, { raw }) => {
    expect(await raw("PING\r\n\r\n*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$2\r\n\xff\0\r\nget k\n")).toBe(
      "+PONG\r\n+OK\r\n$2\r\n\xff\0\r\n",
    );
    expect(
      (await raw("GET\nSET k v EX 0\nSET k v PX x\nSET k v NX\n*1\r\n$6\r\na\r\n+OK\r\n")).split(
        "\r\n",
      ),
    ).toEqual([
      "-ERR wrong number of arguments for 'get' command",
      "-ERR invalid expire time in 'set' command",
      "-ERR value is not an integer or out of range",
      "-ERR syntax error",
      "-ERR unknown command 'a  +OK'",
      "",
    ]);
    expect(await raw("PING\n*1\r\n$9999999999\r\n")).toBe(
      "+PONG\r\n-ERR Protocol error: invalid bulk length\r\n",
    );
  }),
);

test(
  "INFO gives all of its sections, or those that are named",
  withServer(async (_rt, { raw }) => {
    expect(await raw("INFO\n")).toMatch(/# Server.*loading:0.*role:master/s);
    expect(await raw("INFO Persistence\n")).toBe("$26\r\n# Persistence\r\nloading:0\r\n\r\n");
    expect(await raw("INFO nothing\n")).toBe("$0\r\n\r\n");
  }),
);

test(
  "a line past the limit is refused, and a command that is cut short is not run",
  withServer(async (_rt, { raw }) => {
    expect(await raw("x".repeat(64 * 1024 + 1))).toBe("-ERR Protocol error: too long a line\r\n");
    expect(await raw("PING\nSET k v")).toBe("+PONG\r\n");
    expect(await raw("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$2\r\nv")).toBe("");
    expect(await raw("GET k\n")).toBe("$-1\r\n");
  }),
);

test(
  "a client past the limit is turned away until a place is free",
  withServer(async (rt, { connect, raw }) => {
    const first = await connect(rt);
    await first.ping(rt);
    expect(await raw("")).toBe("-ERR max number of clients reached\r\n");
    first[Symbol.dispose]();
    await rt.sleep(20);
    expect(await raw("PING\n")).toBe("+PONG\r\n");
  }, 1),
);

test(
  "shutdown closes idle connections, and the server returns",
  withServer(async (rt, { connect, stop, host }) => {
    const client = await connect(rt);
    await client.ping(rt);
    stop.close();
    await host.join(rt);
    await rt.sleep(10);
    expect([(await rejection(client.ping(rt))).name, (await rejection(connect(rt))).code]).toEqual([
      "ClosedError",
      "ECONNREFUSED",
    ]);
  }),
);

test(
  "under faults and timeouts, no reply ever goes to the wrong call",
  withServer(async (rt, { sim, connect }) => {
    sim.network({ latency: { min: 1, max: 40 }, loss: 0.05 });
    sim.chaos({ every: 400, duration: 4000 });
    let answered = 0;
    const session = async (rt) => {
      const client = await connect(rt);
      while (rt.now() < 6000) {
        const text = rt.rng.uuid();
        const reply = await rt
          .timeout(60, (rt) => client.command(rt, "PING", text))
          .catch((error) => (error.name === "TimeoutError" ? undefined : Promise.reject(error)));
        if (reply === undefined) continue;
        expect(reply).toBe(text);
        answered++;
      }
    };
    await retry(rt, session, {
      attempts: Infinity,
      maxDelay: 200,
      retryIf: ({ name }) => name !== "AssertionError",
    });
    expect(answered).toBeGreaterThan(10);
  }),
);

test(
  "a pipeline may be written whole before any of it is read, and QUIT ends it",
  withServer(async (_rt, { raw }) => {
    const text = "x".repeat(1000);
    const reply = await raw(`${`ECHO ${text}\n`.repeat(1000)}QUIT\n`);
    expect(reply === `${`$1000\r\n${text}\r\n`.repeat(1000)}+OK\r\n`).toBe(true);
    expect(await raw("QUIT\nPING\n")).toBe("+OK\r\n");
  }),
);
