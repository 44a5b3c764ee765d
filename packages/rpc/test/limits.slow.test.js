import { createClient, currentPeer, streamTransport } from "@anyrt/rpc";
import { expect, onTestFinished, test, vi } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";
import {
  byHand,
  connected,
  listeningInSim,
  rawClient,
  request,
  sampleService,
  underSeeds,
} from "./support.js";

test("past maxInFlight callers wait in order, and one that gives up is never sent", () =>
  underSeeds(async (rt) => {
    const { service, events } = sampleService(rt);
    const { api } = connected(rt, service, { client: { maxInFlight: 2 } }).client;
    const times = [1, 2, 3, 4, 5].map(async () => {
      await api.slow(rt, 10);
      return rt.now();
    });
    await rejection(rt.timeout(5, (rt) => api.note(rt, "sent")));
    expect([await Promise.all(times), events.length]).toEqual([[10, 10, 20, 20, 30], 0]);
  }));

test("past maxHandlers a request is refused at once, while quick ones are not", () =>
  underSeeds(async (rt) => {
    const onError = vi.fn();
    const { client } = connected(rt, sampleService(rt).service, {
      server: { maxHandlers: 2, onError },
    });
    const slow = [1, 2].map(() => client.api.slow(rt, 10));
    expect([(await rejection(client.api.add(rt, 1, 2))).code, rt.now()]).toEqual([-32005, 0]);
    await client.notify(rt, "note", []);
    await Promise.all(slow);
    expect(onError.mock.calls).toMatchObject([
      [{ message: expect.stringContaining("dropped") }, "note"],
    ]);
    expect(await Promise.all([1, 2, 3, 4, 5, 6].map((n) => client.api.echo(rt, n)))).toEqual([
      1, 2, 3, 4, 5, 6,
    ]);
  }));

test("a handler that ignores its deadline keeps its place until it ends", () =>
  underSeeds(async (rt) => {
    const { client } = connected(
      rt,
      { stubborn: () => rt.sleep(100), quick() {} },
      { server: { maxHandlers: 1 } },
    );
    await rejection(rt.timeout(10, client.api.stubborn));
    await rt.sleep(10);
    expect((await rejection(client.api.quick(rt))).code).toBe(-32005);
    await rt.sleep(100);
    expect(await client.api.quick(rt)).toBe(null);
  }));

test("a message past a size limit fails its own call, or else ends the connection with the reason", () =>
  underSeeds(async (rt) => {
    const service = { ...sampleService(rt).service, large: (_rt, size) => "x".repeat(size) };
    const { client } = connected(rt, service, {
      client: { maxMessageSize: 5000 },
      server: { maxMessageSize: 1000, onError() {} },
    });
    expect((await rejection(client.api.echo(rt, "x".repeat(5000)))).message).toContain(
      "limit of 5000 bytes",
    );
    expect((await rejection(client.api.large(rt, 1000))).data).toContain("limit of 1000 bytes");
    const batch = await client.batch(
      rt,
      [600, 600].map((size) => ({ method: "large", params: [size] })),
    );
    expect(batch.map(({ status }) => status).toSorted()).toEqual(["fulfilled", "rejected"]);
    expect(await rejection(client.api.echo(rt, "x".repeat(1000)))).toMatchObject({
      name: "DisconnectedError",
      message: expect.stringContaining("limit of 1000 bytes"),
    });
  }));

test("a batch or nesting past its limit is refused, and the connection goes on", () =>
  underSeeds(
    async (rt) => {
      const { send, next } = rawClient(rt, sampleService(rt).service, {
        maxBatchSize: 2,
        maxDepth: 5,
      });
      const nested = (id, depth) =>
        `{"jsonrpc":"2.0","id":${id},"method":"note","params":${"[".repeat(depth)}"]\\"[[[["${"]".repeat(depth)}}`;
      await send(
        [1, 2, 3].map((id) => request(id, "add")),
        nested(4, 100_000),
        nested(5, 5),
      );
      expect([await next(), await next(), await next()]).toMatchObject([
        { id: null, error: { code: -32600, data: expect.stringContaining("maxBatchSize") } },
        { id: 4, error: { data: expect.stringContaining("maxDepth") } },
        { id: 5, error: { code: -32600 } },
      ]);
      await send(nested(6, 4));
      expect(await next()).toMatchObject({ id: 6, result: null });
    },
    { runs: 2 },
  ));

test("a peer that does not read stops being served, and is then cut off", () =>
  underSeeds(
    async (rt, sim) => {
      const large = vi.fn(() => "x".repeat(100_000));
      const { server, dial } = await listeningInSim(
        rt,
        sim,
        { large },
        { maxUnsentBytes: 200_000 },
      );
      const { send } = byHand(rt, await dial());
      for (let id = 0; id < 200; id++) {
        await send(request(id, "large"));
        await rt.sleep(1);
      }
      expect(large.mock.calls.length).toBeLessThan(10);
      expect(server.connectionCount).toBe(1);
      await rt.sleep(10_000);
      expect(server.connectionCount).toBe(0);
    },
    { runs: 5 },
  ));

test("a peer that reads slowly gets everything", () =>
  underSeeds(
    async (rt, sim) => {
      const { dial } = await listeningInSim(
        rt,
        sim,
        { large: () => "x".repeat(100_000) },
        { maxUnsentBytes: 200_000 },
      );
      const { send, next } = byHand(rt, await dial());
      await send(...Array.from({ length: 30 }, (_, id) => request(id, "large")));
      for (let count = 0; count < 30; count++) {
        await rt.sleep(1000);
        expect((await next()).result).toHaveLength(100_000);
      }
    },
    { runs: 5 },
  ));

test("a connection past maxConnections is told why, and its place comes back", () =>
  underSeeds(async (rt, sim) => {
    const { dial } = await listeningInSim(rt, sim, sampleService(rt).service, {
      maxConnections: 1,
    });
    const first = createClient(rt, await dial());
    expect(await first.api.add(rt, 1, 1)).toBe(2);
    const second = createClient(rt, await dial());
    await second.closed(rt);
    expect((await rejection(second.api.add(rt, 1, 1))).message).toContain("maxConnections");
    await first.close();
    await rt.sleep(1);
    expect(await createClient(rt, await dial()).api.add(rt, 2, 2)).toBe(4);
  }));

test("shutdown lets handlers answer and refuses the rest; a timeout around it cuts them off", () =>
  underSeeds(async (rt, sim) => {
    const { service, events } = sampleService(rt);
    const { server, dial } = await listeningInSim(rt, sim, service);
    const [patient, stuck] = [createClient(rt, await dial()), createClient(rt, await dial())];
    const [slow, hanging] = [patient.api.slow(rt, 50), rejection(stuck.api.hang(rt))];
    await rt.sleep(10);
    const stopping = rejection(rt.timeout(100, (rt) => server.shutdown(rt)));
    expect([
      (await rejection(patient.api.add(rt, 1, 2))).code,
      (await rejection(dial())).code,
    ]).toEqual([-32005, "ECONNREFUSED"]);
    expect(await slow).toBe(50);
    await patient.closed(rt);
    expect([(await stopping).name, (await hanging).name, rt.now()]).toEqual([
      "TimeoutError",
      "DisconnectedError",
      110,
    ]);
    expect([await events.recv(rt), await events.recv(rt)]).toEqual(["started", "cancelled"]);
  }));

test.each(["length", "echo", "report"])(
  "two ends that flood each other with %s calls both finish",
  (method) =>
    underSeeds(
      async (rt, sim) => {
        const listener = await sim.net.listen(rt, { host: "localhost", port: 0 });
        const streams = await Promise.all([
          sim.net.connect(rt, listener.address),
          listener.accept(rt),
        ]);
        const service = {
          length: (_rt, text) => text.length,
          echo: (_rt, text) => text,
          report: (rt, text) => currentPeer(rt).notify(rt, "length", [text]),
        };
        const options = { service, maxUnsentBytes: 100_000 };
        const calls = streams
          .map((stream) => createClient(rt, streamTransport(stream), options))
          .flatMap((end) =>
            Array.from({ length: 40 }, () => end.call(rt, method, ["x".repeat(50_000)])),
          );
        await Promise.all(calls);
        expect(rt.now()).toBe(0);
      },
      { runs: 5 },
    ),
);

test("an end that also calls still stops serving a peer that does not read", () =>
  underSeeds(
    async (rt) => {
      const large = vi.fn(() => "x".repeat(100_000));
      const { server, send } = rawClient(
        rt,
        { large },
        { maxUnsentBytes: 200_000, maxHandlers: 50 },
      );
      const asking = rejection(rt.timeout(60_000, (rt) => server.call(rt, "anything")));
      let sent = 0;
      const flood = async () => {
        for (; sent < 500; sent++) {
          await send(request(sent, "large"));
          await rt.sleep(1);
        }
      };
      await rejection(flood());
      expect(large.mock.calls.length).toBeLessThan(100);
      expect(sent).toBeLessThan(100);
      expect((await asking).message).toContain("stallTimeout");
    },
    { runs: 5 },
  ));

/** `stream`, read at 100 bytes a millisecond. */
const slowly = (stream) => ({
  read: async (rt) => {
    const bytes = await stream.read(rt);
    await rt.sleep((bytes?.length ?? 0) / 100);
    return bytes;
  },
  write: (rt, bytes) => stream.write(rt, bytes),
  close: () => stream.close(),
});

test("a slow reader of messages that each outlast stallTimeout stays connected", () =>
  underSeeds(
    async (rt, sim) => {
      const { server } = await listeningInSim(
        rt,
        sim,
        { large: () => "é".repeat(1e6) },
        { maxUnsentBytes: 200_000 },
      );
      const transport = streamTransport(slowly(await sim.net.connect(rt, server.address)));
      const { api } = createClient(rt, transport, { defaultTimeout: Infinity });
      const texts = await Promise.all([1, 2, 3].map(() => api.large(rt)));
      expect(texts.map((text) => text === "é".repeat(1e6))).toEqual([true, true, true]);
    },
    { runs: 2 },
  ));

test("a client that is still writing gets the answers that came before a shutdown", () =>
  underSeeds(async (rt, sim) => {
    const service = {
      async large(rt) {
        await rt.sleep(10);
        return "x".repeat(50_000);
      },
      ping() {},
    };
    const { server } = await listeningInSim(rt, sim, service);
    const client = createClient(
      rt,
      streamTransport(slowly(await sim.net.connect(rt, server.address))),
    );
    const answer = client.api.large(rt);
    rt.spawn(async (rt) => {
      for (;;) {
        await rt.sleep(20);
        await client.notify(rt, "ping").catch(() => {});
      }
    });
    await rt.sleep(5);
    await server.shutdown(rt);
    expect(await answer).toHaveLength(50_000);
  }));

test("cancelling many waiting calls looks at each a bounded number of times", async () => {
  const rt = nodeRuntime();
  const { client } = connected(rt, sampleService(rt).service, {
    client: { maxInFlight: 1, defaultTimeout: Infinity },
  });
  let looks;
  const task = rt.spawn((rt) => {
    looks = vi.spyOn(rt, "isCancelled", "get");
    return Promise.allSettled(Array.from({ length: 200 }, () => client.api.hang(rt)));
  });
  await rt.sleep(1);
  task.abort();
  await task;
  expect(looks.mock.calls.length).toBeGreaterThan(100);
  expect(looks.mock.calls.length).toBeLessThan(1000);
});

test("text that nests too deep is never parsed whole", async () => {
  const rt = nodeRuntime();
  const { send, next } = rawClient(rt, {});
  const parse = vi.spyOn(JSON, "parse");
  onTestFinished(() => parse.mockRestore());
  const deep = `${"[".repeat(1e5)}${"]".repeat(1e5)}`;
  await send(`[{"params":${deep},"id":7},{"id":8,"params":${deep}}]`, "[".repeat(1e5));
  expect([await next(), await next()]).toMatchObject([
    [{ id: 7 }, { id: 8 }],
    { error: { code: -32700 } },
  ]);
  expect(Math.max(...parse.mock.calls.map(([text]) => text.length))).toBeLessThan(1000);
});

test("a refusal that names no call goes to onError", () =>
  underSeeds(async (rt) => {
    const onError = vi.fn();
    const { client } = connected(rt, {}, { client: { onError }, server: { maxBatchSize: 1 } });
    await rejection(client.batch(rt, [{ method: "a" }, { method: "b" }]));
    expect(onError.mock.calls).toMatchObject([
      [{ message: expect.stringContaining("maxBatchSize") }, undefined],
    ]);
  }));
