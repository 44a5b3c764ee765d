import { connectClient, createClient, memoryPair, RpcError, serve } from "@anyrt/rpc";
import { describe, expect, test } from "vitest";
import { nodeRuntime, rejection } from "../../../test/support/runtimes.js";

function connect(rt) {
  const [near, far] = memoryPair();
  const server = serve(rt, far, {
    refuse: () => Promise.reject(new RpcError(403, "Forbidden")),
    hang: (rt) => rt.sleep(Infinity),
    hangUp() {
      void server.close();
    },
  });
  return near;
}

const CLIENTS = {
  "a client": (rt) => createClient(rt, connect(rt)),
  "a client without a default timeout": (rt) =>
    createClient(rt, connect(rt), { defaultTimeout: Infinity }),
  "a client with hooks": (rt) => createClient(rt, connect(rt), { callHooks: { after() {} } }),
  "a client that reconnects": (rt) => connectClient(rt, connect),
};

async function firstFailure(batch) {
  const [{ reason }] = await batch;
  throw reason;
}

async function callAfterClose(rt, client) {
  await client.close();
  await client.api.hang(rt);
}

describe.each(Object.entries(CLIENTS))("the caller is in the stack with %s", (_, open) => {
  test.each([
    ["RpcError", (rt, { api }) => api.refuse(rt)],
    ["RpcError", (rt, client) => firstFailure(client.batch(rt, [{ method: "refuse" }]))],
    ["TimeoutError", (rt, { api }) => rt.timeout(5, (rt) => api.hang(rt))],
    ["DisconnectedError", (rt, { api }) => api.hangUp(rt)],
    ["DisconnectedError", (rt, client) => client.batch(rt, [{ method: "hangUp" }])],
    ["DisconnectedError", callAfterClose],
  ])("%s %#", async (name, call) => {
    const rt = nodeRuntime();
    async function theCaller() {
      await call(rt, open(rt));
    }
    const error = await rejection(theCaller());
    expect(error.name).toBe(name);
    expect(error.stack).toContain("theCaller");
  });
});
