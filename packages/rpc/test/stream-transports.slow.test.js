import { createClient, RpcError } from "@anyrt/rpc";
import { describe, expect, test } from "vitest";
import { nodeRuntime } from "../../../test/support/runtimes.js";
import { TRANSPORTS } from "./every-transport.js";
import { allOf, sampleService, upTo } from "./support.js";

describe.each(Object.entries(TRANSPORTS))("over %s", (_, open) => {
  test("values arrive in order, and a failure after them", async () => {
    const rt = nodeRuntime();
    async function* failing() {
      yield* upTo(300);
      throw new RpcError(410, "Gone");
    }
    const { api } = createClient(rt, await open(rt, { ...sampleService(rt).service, failing }));
    expect(await allOf(rt, await api.count(rt, 300))).toEqual(upTo(300));
    expect(await allOf(rt, await api.count(rt, 0))).toEqual([]);
    expect(await allOf(rt, await api.failing(rt))).toMatchObject([...upTo(300), { code: 410 }]);
  });

  test("a stream that is not read blocks no call, and closing it ends the producer", async () => {
    const rt = nodeRuntime();
    const { service, events } = sampleService(rt);
    const { api } = createClient(rt, await open(rt, service), { maxInFlight: 1 });
    const rx = await api.count(rt);
    expect(await rx.recv(rt)).toBe(0);
    expect(await api.add(rt, 1, 2)).toBe(3);
    expect(rx.length).toBeLessThanOrEqual(64);
    rx.close();
    expect(await events.recv(rt)).toBe("stopped");
  });

  test("large values hold the producer back, and go on when they are read", async () => {
    const rt = nodeRuntime();
    let made = 0;
    async function* large() {
      for (; made < 60; made++) yield "x".repeat(500_000);
    }
    const { api } = createClient(rt, await open(rt, { large }));
    const rx = await api.large(rt);
    await rt.sleep(100);
    expect(made).toBeLessThan(40);
    expect(await allOf(rt, rx)).toHaveLength(60);
  });

  test("when the server goes, the stream fails and the producer ends", async () => {
    const [rt, serverRt] = [nodeRuntime(), nodeRuntime()];
    const { service, events } = sampleService(rt);
    const { api } = createClient(rt, await open(serverRt, service));
    const rx = await api.count(rt);
    await rx.recv(rt);
    await serverRt.close();
    expect(await events.recv(rt)).toBe("stopped");
    expect((await allOf(rt, rx)).at(-1).name).toBe("DisconnectedError");
  });
});
