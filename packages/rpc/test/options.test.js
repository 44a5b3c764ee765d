import { connectClient, createClient, httpTransport, serve, streamTransport } from "@anyrt/rpc";
import { expect, test, vi } from "vitest";
import { nodeRuntime } from "../../../test/support/runtimes.js";
import { listeningInSim, sampleService, underSeeds } from "./support.js";

const ONCE = { runs: 1 };
const URL = "http://localhost/";

test("a limit that is given to a transport is refused, with where it belongs", () =>
  underSeeds(async (rt, sim) => {
    const { connect } = await listeningInSim(rt, sim, {});
    const overHttp = httpTransport(URL, { maxMessageSize: 1000 });
    const overStream = streamTransport(await connect(), { maxHandlers: 1 });
    expect(() => createClient(rt, overHttp)).toThrow(
      '"maxMessageSize" is not an option of httpTransport. Pass it to createClient',
    );
    expect(() => serve(rt, overStream, {})).toThrow(
      '"maxHandlers" is not an option of streamTransport. Pass it to serve',
    );
  }, ONCE));

test("a transport's option that is given to the client is refused", () => {
  const headers = { authorization: "Bearer secret" };
  expect(() => createClient(nodeRuntime(), httpTransport(URL), { headers })).toThrow(
    '"headers" is not an option of createClient. Pass it to httpTransport',
  );
});

test("connectClient reports a misplaced option, and closes the transport", () =>
  underSeeds(async (rt, sim) => {
    const onError = vi.fn();
    const { dial, server } = await listeningInSim(rt, sim, {});
    const client = connectClient(rt, dial, { framing: "content-length", onError });
    await rt.sleep(1000);
    await client.close();
    await rt.sleep(1000);
    expect(onError).toHaveBeenCalledTimes(1);
    expect(onError.mock.calls[0][0].message).toContain("Pass it to streamTransport");
    expect(server.connectionCount).toBe(0);
  }, ONCE));

test("one object can hold the options of both a transport and its client", () =>
  underSeeds(async (rt, sim) => {
    const options = { framing: "content-length", maxMessageSize: 1000 };
    const { connect } = await listeningInSim(rt, sim, sampleService(rt).service, options);
    const client = createClient(rt, streamTransport(await connect(), options), options);
    expect(await client.api.add(rt, 1, 2)).toBe(3);
  }, ONCE));
